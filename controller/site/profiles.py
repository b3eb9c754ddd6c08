"""Finding and loading device profiles."""

from functools import lru_cache
from pathlib import Path

from controller.site.document import Document
from controller.site.tree import Key
from controller.text import nearest
from firmware_bridge.profile import BUNDLED_PROFILES, Profile


def bundled_profiles() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED_PROFILES.glob("*.yaml"))}


def find_profile(name: str, site: Document, key: Key) -> Path:
    """A bundled profile by its name, or a file beside the site file."""
    if name.replace("-", "").isalnum() and (path := BUNDLED_PROFILES / f"{name}.yaml").is_file():
        return path
    own = site.path_at(*key)
    for path in (own, Path(f"{own}.yaml")):
        if path.is_file():
            return path
    bundled = bundled_profiles()
    guess = nearest(name, bundled)
    fix = f"Did you mean {guess}?" if guess else f"The bundled ones are {', '.join(bundled)}."
    raise site.error(key, f"There is no such profile, and no file {own}. {fix}")


def load_profile(path: Path) -> Profile:
    return _load_version(path, path.stat().st_mtime_ns)


def with_inverted(profile: Profile, quantities: tuple[str, ...]) -> Profile:
    """The profile of a device that counts these quantities the other way."""
    if not quantities:
        return profile
    points = {
        name: point.model_copy(update={"sign": -point.sign})
        if point.quantity in quantities
        else point
        for name, point in profile.points.items()
    }
    return profile.model_copy(update={"points": points})


@lru_cache(maxsize=64)  # a fleet names one profile many times
def _load_version(path: Path, _changed_ns: int) -> Profile:
    return Document.read(path).validate(Profile)
