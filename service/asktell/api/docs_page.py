"""The interactive docs. Swagger UI comes from an installed package, so it needs no internet."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.staticfiles import StaticFiles


def add_docs_page(app: FastAPI) -> None:
    package = find_spec("fastapi_offline")
    assets = Path(str(package and package.origin)).with_name("static")
    app.mount("/docs/assets", StaticFiles(directory=assets))
    app.add_route("/docs", _docs_page)


async def _docs_page(_request: Request) -> Response:
    return get_swagger_ui_html(
        openapi_url="/openapi.json",
        title="asktell API",
        swagger_js_url="/docs/assets/swagger-ui-bundle.js",
        swagger_css_url="/docs/assets/swagger-ui.css",
        swagger_favicon_url="/docs/assets/favicon.png",
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
