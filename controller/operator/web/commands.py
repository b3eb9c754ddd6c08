"""The routes that change something. Each hands one request to the gate."""

import asyncio
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.security import HTTPBearer
from pydantic import BaseModel, Field

from controller.control.overrides import Rank
from controller.control.state import Status
from controller.operator import requests
from controller.operator.gate import Sender
from controller.operator.refusal import Conflict, Refusal
from controller.operator.station import Station
from controller.text import listing, printable

# For the OpenAPI document. The guard has checked the token by now.
BEARER = Depends(HTTPBearer(auto_error=False, scheme_name="token"))
_LONGEST_WAIT_S = 10.0


class Receipt(BaseModel):
    taken: bool = Field(description="A tick has taken it. If not, the next one will.")
    state: Status = Field(description="Of the site, after that tick.")


def refuse_other_options(request: Request, *known: str) -> None:
    """A misspelt range, or `resume?unit=a`, must not pass for something else."""
    for name in request.query_params:
        if name not in known:
            raise Refusal(
                f"{printable(name)}: There is no such option. Use {listing(known, 'or')}."
            )


def sender_of(request: Request) -> Sender:
    address = request.client.host if request.client else "an unknown address"
    if request.query_params.get("manual") == "true":
        return Sender(f"an operator at {address}", Rank.MANUAL)
    return Sender(f"an API client at {address}", Rank.API)


class _Exchange(NamedTuple):
    sender: Sender
    response: Response


async def _exchange(
    request: Request,
    response: Response,
    manual: Annotated[
        Literal["true", "false"], Query(description="A person asks, which ranks highest.")
    ] = "false",
) -> _Exchange:
    refuse_other_options(request, "manual")
    return _Exchange(sender_of(request), response)


Exchange = Annotated[_Exchange, Depends(_exchange)]


def command_routes(station: Station) -> APIRouter:
    waiting: dict[int | str, dict[str, Any]] = {202: {"model": Receipt, "description": "Queued"}}
    router = APIRouter(prefix="/api", tags=["commands"], dependencies=[BEARER], responses=waiting)

    async def carry_out(request: requests.Request, exchange: _Exchange) -> Receipt:
        taken = station.gate.submit(request, exchange.sender)
        await asyncio.wait([taken], timeout=min(station.view.stale_after_s, _LONGEST_WAIT_S))
        if not taken.done():
            exchange.response.status_code = 202
        elif not taken.result():
            raise Conflict("A stop has overtaken it.")
        return Receipt(taken=taken.done(), state=Status(station.view.sample.status))

    @router.post("/stop", description=requests.Stop.__doc__)
    async def stop(exchange: Exchange) -> Receipt:
        return await carry_out(requests.Stop(), exchange)

    @router.post("/resume", description=requests.Resume.__doc__)
    async def resume(exchange: Exchange, body: requests.Resume | None = None) -> Receipt:
        return await carry_out(body or requests.Resume(), exchange)

    def add(name: str, kind: type[requests.Request]) -> None:
        async def command(exchange: Exchange, body: kind) -> Receipt:  # type: ignore[valid-type]
            return await carry_out(body, exchange)

        router.post(f"/{name}", name=name.replace("-", "_"), description=kind.__doc__)(command)

    for name, kind in requests.BY_NAME.items():
        if name not in ("stop", "resume"):  # these two need no body
            add(name, kind)
    return router
