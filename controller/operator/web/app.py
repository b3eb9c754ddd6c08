"""The application: the page's files, the routes, and the OpenAPI document."""

import gzip
import hashlib
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import PurePath
from typing import Any

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from controller.operator.refusal import Refusal, reason_of
from controller.operator.station import Station
from controller.operator.web.commands import command_routes, sender_of
from controller.operator.web.queries import query_routes

_ASSETS = files("controller.operator.web") / "assets"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_ABOUT = """Reads and commands one storage site. Positive power is discharge; at the grid it is \
import. Every write needs the site's token. Reading needs it too, except on loopback."""


class Problem(BaseModel):
    detail: str = Field(description="What is wrong, and what would be right.")


def make_app(station: Station) -> FastAPI:
    app = FastAPI(
        title="gridbeat",
        version=version("gridbeat"),
        description=_ABOUT,
        docs_url=None,  # those pages load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    refused: dict[int | str, dict[str, Any]] = {"4XX": {"model": Problem, "description": "Refused"}}
    app.include_router(query_routes(station), responses=refused)
    app.include_router(command_routes(station), responses=refused)

    @app.exception_handler(Refusal)
    async def refuse(request: Request, refusal: Refusal) -> Response:
        if request.method == "POST":
            station.gate.note_refusal(sender_of(request), str(refusal))
        return JSONResponse({"detail": str(refusal)}, refusal.http_status)

    @app.exception_handler(RequestValidationError)
    async def refuse_invalid(request: Request, error: RequestValidationError) -> Response:
        return await refuse(request, Refusal(reason_of(error.errors())))

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    def page(request: Request) -> Response:
        return asset(request, "index.html")

    @app.get("/assets/{name}", include_in_schema=False)
    def asset(request: Request, name: str) -> Response:
        if name != "plotly.js" and name not in (each.name for each in _ASSETS.iterdir()):
            raise HTTPException(404)
        zipped = "gzip" in request.headers.get("accept-encoding", "")
        content, tag = _content_of(name, zipped)
        headers = {"etag": tag, "cache-control": "no-cache", "vary": "accept-encoding"}
        if request.headers.get("if-none-match") == tag:
            return Response(status_code=304, headers=headers)
        headers |= {"content-encoding": "gzip"} if zipped else {}
        return Response(content, headers=headers, media_type=_TYPES[PurePath(name).suffix])

    return app


@cache
def _content_of(name: str, zipped: bool) -> tuple[bytes, str]:
    file = files("plotly") / "package_data/plotly.min.js" if name == "plotly.js" else _ASSETS / name
    content = gzip.compress(file.read_bytes(), 4, mtime=0) if zipped else file.read_bytes()
    return content, f'"{hashlib.sha256(content).hexdigest()[:20]}"'
