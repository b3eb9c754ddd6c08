"""One clear message from pydantic's list of complaints."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from controller.errors import InputError
from controller.site.tree import Key, Node, dotted
from controller.text import listing, nearest, printable

_MAPPING = "Write keys and values under it, as KEY: VALUE."
_LIST = "Write a list, such as [a, b]."
_FIXES = {
    "greater_than": "Set it above {gt}.",
    "greater_than_equal": "Set it to at least {ge}.",
    "less_than": "Set it below {lt}.",
    "less_than_equal": "Set it to at most {le}.",
    "too_short": "Give at least {min_length}.",
    "too_long": "Give at most {max_length}.",
    "finite_number": "Write a finite number.",
    "float": "Write a number.",
    "int": "Write a whole number.",
    "bool": "Write true or false.",
    "string_type": "Write text.",
    "path": "Give the path of a file.",
    "time": "Write a time of day, such as 08:00.",
    "dict": _MAPPING,
    "model": _MAPPING,
    "list": _LIST,
    "tuple": _LIST,
}


def problem_at(root: Node, key: Sequence[str | int], problem: str) -> InputError:
    """`FILE, line N: KEY is VALUE. PROBLEM`"""
    node, absent = root.descend(key)
    name = dotted((*node.origin.key, *absent))
    if absent:
        subject = f"{name} is not set. "
    elif isinstance(node.value, dict):
        subject = f"{name}: " if name else ""
    else:
        subject = f"{name} is {_shown(node)}. "
    return InputError(f"{_place(node)}: {subject}{problem}")


def explain(root: Node, model: type[BaseModel], errors: list[ErrorDetails]) -> InputError:
    """The complaint most likely to be the cause of the others."""
    keyed = [(key_of(root, error), error) for error in errors]
    for key, error in keyed:
        if key == ("version",) and (newer := _newer_version(error)):
            return problem_at(root, key, newer)
    unknown = [key for key, error in keyed if error["type"] == "extra_forbidden"]
    if unknown:
        return _unknown_key(root, model, unknown[0])
    key = keyed[0][0]
    # Each member of a union complains; the one that got furthest is the one that was meant.
    key = max((other for other, _ in keyed if other[: len(key)] == key), key=len)
    here = [error for other, error in keyed if other == key]
    if here[0]["type"] == "missing":
        return _missing_key(root, model, key)
    here = [error for error in here if error["type"] == "value_error"] or here
    first, *others = dict.fromkeys(fix_for(error) for error in here)
    return problem_at(root, key, " ".join([first, *(f"Or {f[0].lower()}{f[1:]}" for f in others)]))


def key_of(root: Node, error: ErrorDetails) -> Key:
    """The error's place in the file, without the labels that pydantic adds for unions."""
    node = root
    key: list[str | int] = []
    location = error["loc"][:-1] if error["type"] == "missing" else error["loc"]
    for part in location:
        if (child := node.child(part)) is not None:
            node = child
            key.append(part)
    if error["type"] == "missing":
        key.extend(error["loc"][-1:])
    elif error["type"].startswith("union_tag"):
        key.append(error["ctx"]["discriminator"].strip("'"))
    elif location and location[-1] not in key and _is_default(node, error):
        key.append(location[-1])
    return tuple(key)


def _is_default(node: Node, error: ErrorDetails) -> bool:
    """Whether the refused value is one that the file left out."""
    return isinstance(node.value, dict) and not isinstance(error["input"], dict)


def _place(node: Node) -> str:
    changes = f" (changed by {node.changed_by[-1]})" if node.changed_by and node.origin.key else ""
    return f"{node.origin}{changes}"


def _shown(node: Node) -> str:
    if isinstance(node.value, list):
        return "a list" if node.value else "an empty list"
    if node.value is None or node.value == "":
        return "empty"
    text = printable(node.text or node.value)
    return f'"{text}"' if isinstance(node.value, str) else text


def _newer_version(error: ErrorDetails) -> str | None:
    known = [int(n) for n in re.findall(r"\d+", str(error.get("ctx", {}).get("expected", "")))]
    if known and isinstance(error["input"], int | float) and error["input"] > max(known):
        return (
            f"The file is for a newer gridbeat; this one reads version {max(known)}. "
            "Upgrade gridbeat."
        )
    return None


def _unknown_key(root: Node, model: type[BaseModel], key: Key) -> InputError:
    node, name = root.descend(key)[0], str(key[-1])
    known = list(_fields_at(model, key[:-1]))
    given = root.descend(key[:-1])[0].value
    if ":" in name or "=" in name:
        fix = "Write KEY: VALUE, with a space after the colon."
    elif name.isdecimal() and node.value is None:
        fix = "Write numbers with a decimal point and no thousands separator."
    elif len(key) > 1 and name in _fields_at(model, key[:-2]):
        fix = "It belongs one level further out: indent it less."
    elif guess := nearest(name, [k for k in known if k not in given]) or nearest(name, known):
        fix = f"Did you mean {guess}?"
    elif homes := [other for other in known if name in _fields_at(model, (*key[:-1], other))]:
        fix = f"It belongs under {listing(homes, 'or')}."
    else:
        fix = f"The keys here are {listing(known, limit=30)}." if known else "Remove it."
    return InputError(f"{node.origin}: {dotted(node.origin.key)} is not a known key. {fix}")


def _missing_key(root: Node, model: type[BaseModel], key: Key) -> InputError:
    node, absent = root.descend(key)
    field = _fields_at(model, key[:-1]).get(str(key[-1]))
    meaning = f" {field.description}" if field and field.description else ""
    name = dotted((*node.origin.key, *absent))
    return InputError(f"{_place(node)}: {name} is missing. Add it.{meaning}")


def fix_for(error: ErrorDetails) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if kind in ("value_error", "assertion_error"):
        return str(context["error"]) or "Correct it."
    if kind in ("literal_error", "enum", "union_tag_invalid"):
        expected = context.get("expected") or context["expected_tags"]
        choices = [choice.strip("'") for choice in re.split(r", | or ", expected)]
        guess = nearest(str(context.get("tag", given)), choices)
        hint = f"Did you mean {guess}? " if guess and len(choices) > 1 else ""
        return f"{hint}Use {listing(choices, 'or', limit=30)}."
    if kind in ("float_parsing", "int_parsing") and re.match(r"[-+]?\d", str(given)):
        if re.fullmatch(r"[-+\d.,' ]+", given):
            return "Write it with a decimal point and no thousands separator."
        return "Write the number alone, in the unit that the key names."
    if kind == "less_than_equal" and context["le"] == 1 and _is_percentage(given):
        return f"Set it to at most 1. For a percentage, write {float(given):g}%."
    fix = _FIXES.get(kind) or _FIXES.get(kind.partition("_")[0])
    if fix is None:
        return f"{error['msg'].replace('Input', 'It', 1)}."
    return fix.format(**{k: f"{v:.12g}" if isinstance(v, float) else v for k, v in context.items()})


def _is_percentage(given: Any) -> bool:
    return isinstance(given, int | float) and 2 <= given <= 100


def _fields_at(model: type[BaseModel], key: Key) -> dict[str, Any]:
    """The fields that the schema allows in the mapping at `key`."""
    return {
        field.alias or name: field
        for section in _sections_at(model, key)
        for name, field in section.model_fields.items()
    }


def _sections_at(annotation: Any, key: Key) -> Iterator[type[BaseModel]]:
    container, arguments = get_origin(annotation), get_args(annotation)
    if container is Annotated:
        yield from _sections_at(arguments[0], key)
    elif isinstance(container, type) and issubclass(container, Mapping | Sequence):
        for argument in arguments if key else ():
            yield from _sections_at(argument, key[1:])
    elif container is not None:
        for argument in arguments:
            yield from _sections_at(argument, key)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not key:
            yield annotation
        elif field := _fields_at(annotation, ()).get(str(key[0])):
            yield from _sections_at(field.annotation, key[1:])
