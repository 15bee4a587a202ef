"""Every way to get a template's output, which must all agree."""

import asyncio

from talstream import Template, process


async def joined(chunks, empty):
    return empty.join([chunk async for chunk in chunks])


def rendered(source, data=None, **options):
    """What `render` gives, having checked the streams and one-pass mode against it."""
    template = Template(source, **options)
    whole = template.render(data)
    assert "".join(Template(source, chunk_size=1, **options).stream(data)) == whole
    assert b"".join(template.stream_bytes(data)).decode() == whole
    assert asyncio.run(joined(template.stream_async(data), "")) == whole
    assert b"".join(process(iter(source), data, **options)).decode() == whole
    return whole
