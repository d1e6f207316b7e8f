"""Swagger UI, from this server's own files. Its links name no scheme or host, so they hold behind any proxy."""

from importlib.resources import files

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {
    "swagger-ui-bundle.js": "text/javascript",
    "swagger-ui.css": "text/css",
    "favicon-32x32.png": "image/png",
}


@router.get("/docs")
async def docs(request: Request) -> Response:
    root = request.scope["root_path"]
    script, style, icon = (f"{root}/swagger/{name}" for name in _MEDIA_TYPES)
    return get_swagger_ui_html(
        openapi_url=f"{root}/openapi.json",
        title="hiddengraph - Swagger UI",
        swagger_js_url=script,
        swagger_css_url=style,
        swagger_favicon_url=icon,
        # With no validatorUrl, Swagger UI would send the document's address to a public validator.
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )


@router.get("/swagger/{name}")
async def docs_asset(name: str) -> Response:
    if name not in _MEDIA_TYPES:
        raise HTTPException(404)
    return FileResponse(str(files("fastapi_swagger.resources") / name), media_type=_MEDIA_TYPES[name])
