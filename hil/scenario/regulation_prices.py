"""One file of PJM's holds two prices. Each becomes a trace."""

import re

from controller.series.containers import Container
from controller.series.layout import find_table
from controller.series.notes import Notes
from controller.series.spelling import as_key
from hil.scenario.schema import TraceName, TraceSource

_COLUMNS: dict[TraceName, str] = {
    "regulation_price": r"\b(rm)?ccp\b|capability",
    "performance_price": r"\b(rm)?pcp\b|performance (clearing )?price|^performance$",
}


def regulation_price_sources(sources: dict[TraceName, TraceSource]) -> dict[TraceName, TraceSource]:
    """The two traces with their columns chosen, where the file's names leave no doubt."""
    found: dict[TraceName, TraceSource] = {}
    for name, pattern in _COLUMNS.items():
        source = sources.get(name) or sources.get("regulation_price")
        if source is None or not source.is_recorded or (source.column and name in sources):
            continue
        fitting = [column for column, words in _header(source) if re.search(pattern, words)]
        if len(fitting) == 1 and fitting[0].lower() != (source.column or "").lower():
            found[name] = source.model_copy(update={"column": fitting[0]})
    return found


def _header(source: TraceSource) -> list[tuple[str, str]]:
    notes = Notes(as_key)  # the reader will say the same again
    for text in Container(source.file, source.sheet, "price", notes).texts():
        table = find_table(text, notes, decimal_comma=source.decimal == "comma")
        return list(zip(table.names, table.words, strict=True))
    return []
