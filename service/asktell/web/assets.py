"""Serves the page's own files, and plotly.js out of the installed Python package."""

import gzip
from functools import cache
from hashlib import blake2b
from importlib.util import find_spec
from pathlib import Path

from fastapi import Request, Response
from starlette.exceptions import HTTPException

_STATIC = Path(__file__).with_name("static")

# Not from `mimetypes`: on Windows it reads the registry, which may call a module plain text.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "connect-src 'self'",
    # plotly.js writes style elements of its own, and saves a plot by way of a blob.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # Kept, but checked at each use, so that an upgrade shows at once.
    "Cache-Control": "no-cache",
    "Vary": "Accept-Encoding",
}


@cache
def _files() -> dict[str, Path]:
    """All that is served. A request only picks from these, and never makes a path."""
    own = [path for path in _STATIC.rglob("*") if path.suffix in _MEDIA_TYPES]
    plotly = find_spec("plotly")
    bundle = Path(str(plotly and plotly.origin)).parent / "package_data" / "plotly.min.js"
    return {path.relative_to(_STATIC).as_posix(): path for path in own} | {bundle.name: bundle}


@cache
def _packed(path: Path) -> tuple[bytes, str]:
    """The file compressed, and its entity tag."""
    packed = gzip.compress(path.read_bytes(), compresslevel=4, mtime=0)
    return packed, f'W/"{blake2b(packed, digest_size=12).hexdigest()}"'


def serve_file(request: Request) -> Response:
    path = _files().get(request.path_params.get("file", "index.html"))
    if path is None:
        raise HTTPException(404)
    packed, tag = _packed(path)
    headers, media_type = _HEADERS | {"ETag": tag}, _MEDIA_TYPES[path.suffix]
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, 200, headers | {"Content-Encoding": "gzip"}, media_type)
    return Response(path.read_bytes(), 200, headers, media_type)
