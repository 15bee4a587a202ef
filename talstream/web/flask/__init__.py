"""Flask's `render_template` and `stream_template`, for talstream's templates."""

from talstream.web.flask.templates import Talstream, render_template, stream_template

__all__ = ["Talstream", "render_template", "stream_template"]
