"""A format's JSON Schema, with the short forms that its validators expand."""

from typing import Any

from pydantic import BaseModel

from controller.site.storage import KIND_DEFAULTS

Schema = dict[str, Any]


def json_schema(model: type[BaseModel]) -> Schema:
    schema = model.model_json_schema()
    for name, section in [("", schema), *schema.get("$defs", {}).items()]:
        keys = section.get("properties", {})
        if "file" in keys:
            section["type"] = ["object", "string"]
        if name == "UnitSettings":
            for key in KIND_DEFAULTS["lithium"]:
                section["required"].remove(key)
                by_kind = (f"{kind} {values[key]:,}" for kind, values in KIND_DEFAULTS.items())
                keys[key]["description"] += f" Default: {', '.join(by_kind)}."
        if name == "Point":
            section["required"].remove("quantity")
    return schema
