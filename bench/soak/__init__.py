"""Many requests that write to SQLite and stream, a tenth of them failing or abandoned.

`python -m bench.soak` sends them to gunicorn with threads and to uvicorn, on loopback, spread over
every integration. It fails if a row is lost, if a source is not closed exactly once, if a request
is not cleaned up exactly once and in its own turn, or if memory grows.
"""
