"""The media types that a data: URL may have, by what will load it. Each is a pattern.

No type but SVG has a `+` in it, since a browser takes any `+xml` for a document. SVG runs no script
as an image, which is all that an icon or a style sheet can make of it.
"""

RASTER = r"image/(a?png|avif|bmp|gif|p?jpe?g|jxl|tiff|webp|x-icon|vnd\.microsoft\.icon)"
SVG = r"image/svg\+xml"
FONTS = r"font/[-0-9a-z]+|application/((x-)?font-[-0-9a-z]+|vnd\.ms-fontobject)"
DOWNLOADS = (
    r"text/(plain|csv|tab-separated-values|calendar|(x-)?vcard|markdown)"
    r"|application/(pdf|csv|json|octet-stream|rtf|msword|g?zip|zstd"
    r"|x-(zip-compressed|gzip|tar|bzip2|xz|7z-compressed|rar-compressed)"
    r"|vnd\.(rar|ms-(excel|powerpoint|word)|openxmlformats-officedocument|oasis\.opendocument)"
    r"[-.0-9a-z]*)"
)

LOADS = {
    "": RASTER,
    "image": f"{RASTER}|{SVG}",
    "style": f"{RASTER}|{SVG}|{FONTS}",
    "player": f"{RASTER}|(audio|video)/[-.0-9a-z]+|application/ogg",
    "track": f"{RASTER}|text/vtt",
    "link": f"{RASTER}|{DOWNLOADS}",
}
