"""What lies ahead: the plan in force, and the book of orders and awards."""

from typing import Literal

from pydantic import BaseModel, Field

from controller.control.book import Commitment
from controller.operator.status import Figure, Stamp
from controller.operator.view import View
from controller.planning.plan import Plan


class Block(BaseModel):
    """Constant power over a period. For energy and the baseline, positive sells."""

    product: str
    start: Stamp
    end: Stamp
    power_kw: Figure
    state: Literal["planned", "sent", "accepted", "refused"]


class Schedule(BaseModel):
    """Lists hold one value a step. `times` and `soc` hold one more: each step's two ends."""

    times: list[Stamp]
    base_kw: list[Figure]
    grid_kw: list[Figure]
    net_load_kw: list[Figure]
    reserved_kw: dict[str, list[Figure]] = Field(description="By service.")
    soc: dict[str, list[Figure]] = Field(description="By unit.")
    forecasts: dict[str, list[Figure | None]] = Field(description="By feed, in kW or per MWh.")
    methods: dict[str, str] = Field(description="By feed: where its values come from.")
    cost: Figure
    cost_without_storage: Figure
    shortfalls: list[str]
    notes: list[str]


class Outlook(BaseModel):
    plan: Schedule | None = Field(description="null while there is none.")
    bids: list[Block] = Field(description="The book, and the plan's bids that are not yet sent.")


def outlook_of(view: View) -> Outlook:
    book = view.kept.commitments
    blocks = [(each.order.start_utc_s, _booked(view, each)) for each in book]
    booked = {(each.order.product, each.order.start_utc_s) for each in book}
    for bid in view.plan.bids if view.plan else ():
        if (bid.product, bid.start_s) not in booked and bid.end_s > view.frame.utc_s:
            times = {"start": view.stamp(bid.start_s), "end": view.stamp(bid.end_s)}
            block = Block(product=bid.product, power_kw=bid.power_kw, state="planned", **times)
            blocks.append((bid.start_s, block))
    blocks.sort(key=lambda each: each[0])
    return Outlook(
        plan=_schedule(view, view.plan) if view.plan else None, bids=[block for _, block in blocks]
    )


def _schedule(view: View, plan: Plan) -> Schedule:
    return Schedule(**vars(plan), times=[view.stamp(time_s) for time_s in plan.times_s])


def _booked(view: View, commitment: Commitment) -> Block:
    order, accepted_kw = commitment.order, commitment.accepted_kw
    is_refused = accepted_kw == 0 and order.power_kw != 0
    return Block(
        product=order.product,
        start=view.stamp(order.start_utc_s),
        end=view.stamp(order.end_utc_s),
        power_kw=accepted_kw or order.power_kw,
        state="sent" if accepted_kw is None else "refused" if is_refused else "accepted",
    )
