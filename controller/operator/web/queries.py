"""The routes that only read."""

import io
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import BaseModel, Field

from controller.operator.outlook import Outlook, outlook_of
from controller.operator.refusal import Refusal
from controller.operator.requests import Time
from controller.operator.station import Station
from controller.operator.status import Figure, Stamp, Status, TimedEvent, timed_event
from controller.operator.view import View
from controller.operator.web.commands import BEARER, refuse_other_options
from controller.operator.web.metrics import metrics_of
from controller.runtime.history.export import write_samples
from controller.runtime.history.samples import Sample, Span, UnitSample
from controller.site.fields import Seconds

_LONGEST_DAYS = 400
_MOST_POINTS = 5000
_MOST_CSV_ROWS = 50_000  # a day at 2 s
_MOST_UNIT_ROWS = 200_000  # so that a large fleet gets fewer rows

Column = list[Figure | None]
Duration = Annotated[Seconds, Field(gt=0, le=_LONGEST_DAYS * 86400, allow_inf_nan=False)]


class UnitHistory(BaseModel):
    name: str
    setpoint_kw: Column
    power_kw: Column
    soc: Column


class History(BaseModel):
    """One list for each quantity, all as long as `time`. null was not heard."""

    step_s: float = Field(description="The first tick of each such step is given; 0 is every tick.")
    time: list[Stamp]
    state: list[str]
    asked_kw: Column
    request_kw: Column
    base_kw: Column
    storage_kw: Column
    grid_kw: Column
    frequency_hz: Column
    tick_ms: Column
    units: list[UnitHistory]


class Health(BaseModel):
    healthy: bool = Field(description="The tick reports on time. Alarms do not count.")


def query_routes(station: Station) -> APIRouter:
    router, view, past = APIRouter(tags=["reading"]), station.view, station.past
    most_rows = _MOST_UNIT_ROWS // len(view.site.storage)

    def spanning(default_s: float, option: str) -> Any:
        async def span(
            request: Request,
            first: Annotated[Time | None, Query(alias="from", description="First time.")] = None,
            to: Annotated[
                Time | None, Query(description="End, not included. Default: now.")
            ] = None,
            last: Annotated[
                Duration | None, Query(description="Instead of from: such as 90s, 10min or 7d.")
            ] = None,
        ) -> Span:
            refuse_other_options(request, "from", "to", "last", option)
            if first and last:
                raise Refusal("last: Give either it or from.")
            return _span(view, first, to, last or default_s)

        return Depends(span)

    @router.get("/api/status", response_model=Status, dependencies=[BEARER])
    async def status() -> Response:
        """The site after its latest tick."""
        return _json(station.status())

    @router.get("/api/plan", dependencies=[BEARER])
    async def plan() -> Outlook:
        """The plan in force, and the orders and awards."""
        return outlook_of(view)

    @router.get("/api/history", response_model=History, dependencies=[BEARER])
    async def history(
        span_s: Annotated[Span, spanning(3600, "points")],
        points: Annotated[int, Query(ge=1, le=_MOST_POINTS, description="About the most.")] = 1000,
    ) -> Response:
        """Ticks over a range, by default the last hour."""
        step_s = past.step_s(span_s, min(points, most_rows))
        samples = past.samples(span_s, step_s)
        return await past.in_turn(lambda: _json(_history(view, step_s, list(samples))))

    @router.get("/api/history.csv", **_text("text/csv"), dependencies=[BEARER])
    async def history_csv(
        span_s: Annotated[Span, spanning(3600, "every")],
        every: Annotated[
            Duration | None, Query(description="One row in this time. Default: as fine as fits.")
        ] = None,
    ) -> Response:
        """The table that `gridbeat export` prints."""
        least_s = past.step_s(span_s, min(_MOST_CSV_ROWS, most_rows))
        if every is not None and every < least_s:
            raise Refusal(f"every: Set it to at least {least_s:g}s, or use gridbeat export.")
        step_s = least_s if every is None or every <= view.site.period_s else every

        def table() -> str:
            out = io.StringIO()
            write_samples(past.samples(span_s, step_s), past.unit_names(), out, view.zone)
            return out.getvalue()

        name = f"history-{view.stamp(span_s[0])[:10]}" + f"-every-{step_s:g}s" * bool(step_s)
        headers = {"content-disposition": f'attachment; filename="{name}.csv"'}
        return Response(await past.in_turn(table), headers=headers, media_type="text/csv")

    @router.get("/api/events", dependencies=[BEARER])
    async def events(
        span_s: Annotated[Span, spanning(7 * 86400, "limit")],
        limit: Annotated[int, Query(ge=1, le=1000, description="The latest so many.")] = 100,
    ) -> list[TimedEvent]:
        """Events and commands, oldest first; by default those of the last week."""
        found = await past.in_turn(lambda: past.events(span_s, limit))
        return [timed_event(view, *each) for each in found]

    @router.get("/api/access", status_code=204, dependencies=[BEARER])
    async def access() -> None:
        """Checks the token, on loopback too, and changes nothing."""

    @router.get("/metrics", **_text("text/plain"), dependencies=[BEARER])
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(metrics_of(station.status()), media_type=CONTENT_TYPE_LATEST)

    @router.head("/healthz", include_in_schema=False)
    @router.get("/healthz", response_model=Health, responses={503: {"model": Health}})
    async def health() -> Response:
        """For supervisors. It never needs the token."""
        return JSONResponse({"healthy": not view.is_stale}, 503 if view.is_stale else 200)

    return router


def _text(media_type: str) -> dict[str, Any]:
    """Describes a route that answers in text, but refuses in JSON as all others do."""
    content = {media_type: {"schema": {"type": "string"}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def _json(document: BaseModel) -> Response:
    return Response(document.model_dump_json(), media_type="application/json")


def _span(view: View, first: datetime | None, to: datetime | None, length_s: float) -> Span:
    now_s = view.frame.utc_s + 1e-3
    end_s = view.utc_s(to) if to else now_s
    first_s = view.utc_s(first) if first else end_s - length_s
    if first_s >= end_s:
        raise Refusal("from: Give a time before to, which by default is now.")
    if end_s - first_s > _LONGEST_DAYS * 86400 + 1:
        raise Refusal(f"from: Ask for at most {_LONGEST_DAYS} days, or use gridbeat export.")
    # What has yet to come must not make the step coarser.
    return first_s, min(end_s, now_s) if first_s < now_s else end_s


def _history(view: View, step_s: float, samples: list[Sample]) -> History:
    def columns(rows: list[Any], *names: str) -> dict[str, Any]:
        return {name: [getattr(row, name) for row in rows] for name in names}

    units = []
    for name in view.site.storage:
        rows = [sample.units.get(name, UnitSample()) for sample in samples]
        units.append(UnitHistory(name=name, **columns(rows, *UnitSample._fields)))
    return History(
        step_s=step_s,
        time=[view.stamp(sample.utc_s) for sample in samples],
        state=[sample.status for sample in samples],
        tick_ms=[sample.tick_us / 1e3 for sample in samples],
        units=units,
        **columns(
            samples, "asked_kw", "request_kw", "base_kw", "storage_kw", "grid_kw", "frequency_hz"
        ),
    )
