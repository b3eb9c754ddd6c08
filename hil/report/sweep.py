"""The report of a sweep."""

import re
from collections import defaultdict
from collections.abc import Sequence

from controller.report.page import Badge, Page, Section, Table, Tile, Verdict
from controller.report.plots import BLUE, RED, Level, Plot, Points, colour, point_plot
from hil.results import wording
from hil.results.wording import counted, figure
from hil.sweep.question import Question, number_at
from hil.sweep.table import NOT_RUN, Outcome

_USUAL_KEYS = (
    "score.composite",
    "frequency.needed_kwh",
    "frequency.traded_kwh",
    "money.npv",
    "wear.first_replacement_years",
    "energy.loss_kwh",
)
_GREY = "#9aa3ad"
_MOST_LINES = 12
_MOST_ROWS = 1000
_MOST_ERRORS = 5


def sweep_page(scenario: str, outcomes: Sequence[Outcome], question: Question) -> Page:
    keys, best = shown_keys(outcomes, question), question.best(outcomes)
    notices = [wording.synthetic_notice(each.summary) for each in outcomes if each.summary]
    tiles = []
    if best:
        tiles = [Tile(_short(key), value, "best case") for key, value in best.case.varied.items()]
        tiles += [Tile(key, figure(number_at(best, key)), "best case") for key in question.keys]
    return Page(
        title=f"Sweep of {scenario}",
        subtitle=f"{counted(len(outcomes), 'case')} over {', '.join(outcomes[0].case.varied)}",
        verdict=verdict_of(outcomes, question),
        notices=[notice for notice in dict.fromkeys(notices) if notice],
        tiles=tiles,
        sections=[
            Section("Trade-off", [_trade_off(outcomes, question, keys)] if len(keys) > 1 else []),
            Section("Effects", [_effect(outcomes, question, key) for key in keys]),
            Section("Cases", [case_table(outcomes, question)]),
        ],
    )


def verdict_of(outcomes: Sequence[Outcome], question: Question) -> Verdict:
    admitted, best = sum(map(question.admits, outcomes)), question.best(outcomes)
    broken = [each for each in outcomes if each.error not in ("", NOT_RUN)]
    errors = tuple(f"{each.case.label}: {each.error}" for each in broken[:_MOST_ERRORS])
    asked = "".join(f"{key} {comparison} and " for key, comparison in question.requirements)
    reason = (
        f"{admitted} of {counted(len(outcomes), 'case')} met {asked}the scenario's expectations."
    )
    if best and question.goal:
        which, value = "highest" if question.highest else "lowest", number_at(best, question.goal)
        reason += f" Of these, {best.case.label} has the {which} {question.goal}: {figure(value)}."
    if left := sum(each.error == NOT_RUN for each in outcomes):
        reason = f"{counted(left, 'case')} left. The same command runs the rest."
        return Verdict("warning", "Interrupted", reason, errors)
    if broken:
        return Verdict("bad", "Failed", f"{len(broken)} could not run. {reason}", errors)
    if question.keys:
        is_answered = best if question.goal else admitted
        return Verdict("good", "Found", reason) if is_answered else Verdict("bad", "None", reason)
    if admitted < len(outcomes):
        return Verdict("bad", "Failed", reason)
    return Verdict("good", "Passed", reason)


def shown_keys(outcomes: Sequence[Outcome], question: Question) -> list[str]:
    """Those asked about, then the usual ones, as far as they were measured."""
    return [
        key
        for key in dict.fromkeys([*question.keys, *_USUAL_KEYS])
        if any(number_at(outcome, key) is not None for outcome in outcomes)
    ][: max(3, len(question.keys))]


def case_table(outcomes: Sequence[Outcome], question: Question) -> Table:
    keys, best = shown_keys(outcomes, question), question.best(outcomes)
    varied = list(outcomes[0].case.varied)

    def result(outcome: Outcome) -> Badge:
        if outcome.summary is None:
            return Badge("not run" if outcome.error == NOT_RUN else "error", "warning")
        if question.admits(outcome):
            return Badge("best" if outcome is best else "met", "good")
        return Badge("not met", "bad")

    rows: list[list[str | Badge]] = [
        [result(each), *each.case.varied.values(), *(figure(number_at(each, key)) for key in keys)]
        for each in outcomes[:_MOST_ROWS]
    ]
    note = "sweep.csv has every case and every figure."
    headings = [_short(key) for key in varied]
    return Table(["Result", *headings, *keys], rows, 1 + len(varied), note)


def _short(key: str) -> str:
    return key.removeprefix("site.").removeprefix("storage.")


def _trade_off(outcomes: Sequence[Outcome], question: Question, keys: list[str]) -> Plot:
    y_key = question.goal if question.goal in keys else keys[1]
    x_key = next(key for key in keys if key != y_key)
    best = question.best(outcomes)

    def points(name: str, chosen: list[Outcome], tint: str, size: int = 9) -> Points:
        return Points(
            name,
            [number_at(each, x_key) for each in chosen],
            [number_at(each, y_key) for each in chosen],
            [" / ".join(each.case.varied.values()) for each in chosen],
            tint,
            size,
        )

    groups = [
        points("not met", [each for each in outcomes if not question.admits(each)], _GREY),
        points("met", [o for o in outcomes if question.admits(o) and o is not best], BLUE),
        points("best", [best] if best else [], RED, 15),
    ]
    return point_plot(
        f"{y_key} against {x_key}",
        [group for group in groups if group.x],
        x_key,
        y_key,
        note=f"Each point is one case: {' / '.join(outcomes[0].case.varied)}.",
        x_levels=_levels(question, x_key),
    )


def _effect(outcomes: Sequence[Outcome], question: Question, key: str) -> Plot:
    along, *others = outcomes[0].case.varied
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[" / ".join(outcome.case.varied[name] for name in others)].append(outcome)
    lines = [
        Points(
            name,
            [each.case.varied[along] for each in group],
            [number_at(each, key) for each in group],
            colour=colour(index),
            joined=True,
        )
        for index, (name, group) in enumerate(list(groups.items())[:_MOST_LINES])
    ]
    note = f"One line for each {' / '.join(others)}." if others else ""
    if len(groups) > _MOST_LINES:
        note += f" Only the first {_MOST_LINES} of {len(groups)} are drawn."
    return point_plot(key, lines, along, key, note=note, levels=_levels(question, key))


def _levels(question: Question, key: str) -> list[Level]:
    return [
        Level(float(bound[1]), f"required: {comparison}")
        for name, comparison in question.requirements
        if name == key and (bound := re.fullmatch(r"[<>]=?\s*([-+.\deE]+)", comparison))
    ]
