"""The reference of a file format's keys, from its schema."""

import json
from collections.abc import Iterator

from pydantic import BaseModel

from firmware_bridge.quantities import QUANTITIES, REQUIRED
from tools.manual import markdown_table
from tools.reference.schema import Schema, json_schema

_OPENING = "How values are written is in [YAML files](../yaml.md). `NAME` is a name of your choice."
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_WORDS = {"integer": "whole number", "string": "text", "boolean": "true or false"}


def page(title: str, model: type[BaseModel]) -> str:
    """One table for each kind of section, under the first key that has it."""
    root = json_schema(model)
    definitions, headings = root.get("$defs", {}), {}
    waiting, parts = [("", root)], [f"# {title}", _OPENING]

    def link(name: str, key: str) -> str:
        if name not in headings:
            is_variant = any(key == taken for taken in headings.values())
            headings[name] = f"{key} ({name})" if is_variant else key
            waiting.append((headings[name], definitions[name]))
        anchor = "".join(c for c in headings[name].lower() if c.isalnum() or c in "_- ")
        label = definitions[name]["properties"].get("model", {}).get("const", "keys")
        return f"[{label}](#{anchor.replace(' ', '-')})"

    def kinds(schema: Schema, key: str) -> Iterator[str]:
        if name := schema.get("$ref", "").rpartition("/")[2]:
            is_section = "properties" in definitions[name]
            yield from [link(name, key)] if is_section else kinds(definitions[name], key)
        elif "x-written-as" in schema:
            yield schema["x-written-as"]
        elif choices := schema.get("anyOf") or schema.get("oneOf"):
            yield from (kind for choice in choices for kind in kinds(choice, key))
        elif "enum" in schema or "const" in schema:
            yield from (f"`{value}`" for value in schema.get("enum") or [schema["const"]])
        elif schema.get("type") == "array":
            yield f"list of {said(schema.get('items', {}), f'{key}.N')}"
        elif isinstance(values := schema.get("additionalProperties"), dict):
            yield f"by name: {said(values, f'{key}.NAME')}"
        elif (kind := schema.get("type", "any")) != "null":
            bounds = [f"{sign} {schema[b]:,.10g}" for b, sign in _BOUNDS.items() if b in schema]
            yield " ".join([_WORDS.get(kind, kind), *bounds])

    def said(schema: Schema, key: str) -> str:
        return ", ".join(dict.fromkeys(kinds(schema, key)))

    while waiting:
        heading, section = waiting.pop(0)
        prefix = heading.partition(" ")[0] + "." if heading else ""
        rows = [
            (
                f"`{key}`",
                said(schema, prefix + key),
                "required" if key in section.get("required", ()) else _default(schema),
                schema.get("description") or _referred(schema, definitions).get("description", ""),
            )
            for key, schema in section["properties"].items()
        ]
        about = section.get("description", "").partition("\n\n")[0]
        parts += [f"## {heading}", about] if heading else []
        parts.append(markdown_table(["Key", "Value", "Default", "Meaning"], rows))
    return "\n\n".join(filter(None, parts)) + "\n"


def quantities() -> str:
    parts = ["\n## Quantities", "Power is positive for discharge, and for import at the meter."]
    for role, meanings in QUANTITIES.items():
        needed = ", and ".join(" or ".join(f"`{q}`" for q in group) for group in REQUIRED[role])
        rows = [(f"`{name}`", meaning) for name, meaning in meanings.items()]
        parts += [f"### Role `{role}`", f"It needs {needed}."]
        parts.append(markdown_table(["Quantity", "Meaning"], rows))
    return "\n\n".join(parts) + "\n"


def _referred(schema: Schema, definitions: Schema) -> Schema:
    return dict(definitions.get(schema.get("$ref", "").rpartition("/")[2], {}))


def _default(schema: Schema) -> str:
    default = schema.get("default")
    if default in (None, "", ".", []) or isinstance(default, dict):
        return ""
    if isinstance(default, float):
        return f"`{default:g}`"
    return f"`{default if isinstance(default, str) else json.dumps(default)}`"
