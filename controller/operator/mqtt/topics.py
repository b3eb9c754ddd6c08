"""Where a site's messages go."""

import hashlib
import re
from dataclasses import dataclass


def slug(name: str) -> str:
    """A name as one level of a topic. One that had to be changed gets a mark of its own."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:60]
    if plain == name:
        return name
    mark = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return f"{plain.strip('_')}_{mark}".lstrip("_")


@dataclass(frozen=True)
class Topics:
    root: str

    def __getitem__(self, leaf: str) -> str:
        return f"{self.root}/{leaf}"

    def unit(self, name: str) -> str:
        return self[f"units/{slug(name)}"]
