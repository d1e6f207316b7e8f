"""The web page, its scripts and its examples. All else that it needs comes from the public routes."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from app.web import STATIC, samples

router = APIRouter(include_in_schema=False)

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    # After an upgrade, a browser must not mix old scripts with new ones.
    "Cache-Control": "no-cache",
}
# Not left to `mimetypes`, which some systems set up wrongly for scripts.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_ASSETS = {path.relative_to(STATIC).as_posix(): path for path in STATIC.rglob("*") if path.suffix in _MEDIA_TYPES}


@router.get("/")
async def page() -> Response:
    return FileResponse(STATIC / "index.html", headers=_HEADERS, media_type="text/html")


@router.get("/static/{name:path}")
async def asset(name: str) -> Response:
    if name not in _ASSETS:
        raise HTTPException(404)
    return FileResponse(_ASSETS[name], headers=_HEADERS, media_type=_MEDIA_TYPES[_ASSETS[name].suffix])


@router.get("/examples")
def list_examples() -> dict[str, Any]:
    return samples.catalogue()


@router.get("/examples/{name}")
def example_file(name: str) -> Response:
    if name not in samples.FILES:
        raise HTTPException(404)
    return Response(samples.FILES[name](), media_type="text/plain; charset=utf-8")
