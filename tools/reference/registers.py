"""The register map of every bundled profile, as the emulators serve it."""

from collections.abc import Iterator

from controller.site.profiles import bundled_profiles, load_profile
from firmware_bridge.profile import Point, Profile
from firmware_bridge.quantities import QUANTITIES
from firmware_bridge.sunspec import lay_out_models, locate_points
from tools.manual import markdown_table

_INTRODUCTION = """# Register maps

What each bundled profile reads and writes, and so what its emulator serves.

- Addresses are those on the wire, from 0. They are holding registers unless another table is named.
- A value is the raw number times its scale. `10^[A]` is ten to the power of the signed register at
  address A. The emulators choose these factors to fit the site's ratings, so read them.
- After scaling, positive power is discharge, and at a meter import. SoC and shares are fractions.
  Values of several registers have the high word first, unless marked.
- A SunSpec emulator has its marker at 40000, and then just the models listed. On a real device the
  same models may lie elsewhere.
- An emulated converter starts running with its control off, unless the scenario says `cold`. It
  follows a setpoint after the writes of `arm` and `enable`. The BMS's contactor starts closed.
- Points of one name and different addresses are phases, which add up.
"""


def page() -> str:
    profiles = {name: load_profile(path) for name, path in bundled_profiles().items()}
    index = markdown_table(
        ["Role", "Profiles"],
        [
            [role, ", ".join(f"[{n}](#{n})" for n, p in profiles.items() if p.role == role)]
            for role in dict.fromkeys(profile.role for profile in profiles.values())
        ],
    )
    parts = [part for name, profile in profiles.items() for part in _section(name, profile)]
    return "\n\n".join([_INTRODUCTION.rstrip(), index, *parts]) + "\n"


def _section(name: str, profile: Profile) -> Iterator[str]:
    models = lay_out_models(profile)
    yield f"## {name}"
    places = ", ".join(f"{model} at {address}" for model, address in models.items())
    facts = [profile.description.strip(), f"Models: {places}." * bool(models)]
    if profile.watchdog_s:
        facts.append(f"It goes to zero {profile.watchdog_s:g} s after the last setpoint.")
    yield " ".join(filter(None, facts))
    points = sorted(
        locate_points(profile, models).items(), key=lambda p: (p[1].table, p[1].address)
    )
    yield markdown_table(
        ["Address", "Point", "Type", "Access", "Scale, or values", "Meaning"],
        [
            [
                point.address if point.table == "holding" else f"{point.table} {point.address}",
                f"`{key}`",
                _type(point),
                point.access + ", flash" * point.flash,
                _scale(point),
                QUANTITIES[profile.role].get(point.quantity, "See the actions."),
            ]
            for key, point in points
        ],
    )
    if profile.actions:
        yield markdown_table(
            ["Action", "Writes, in order"],
            [
                [f"`{action}`", ", ".join(f"`{k}` = {_value(v)}" for k, v in writes.items())]
                for action, writes in profile.actions.items()
            ],
        )


def _type(point: Point) -> str:
    if point.type == "string":
        return f"text, {point.length} registers"
    return point.type + ", low word first" * (point.word_order == "low-first" and point.size > 1)


def _scale(point: Point) -> str:
    if point.true_when is not None:
        return f"true at {', '.join(map(str, point.true_when))}"
    if point.false_when is not None:
        return f"false at {', '.join(map(str, point.false_when))}"
    scale = [] if point.scale * point.sign == 1 else [_value(point.scale * point.sign)]
    factor = [] if point.scale_factor is None else [f"10^[{point.scale_factor}]"]
    return " × ".join(scale + factor)


def _value(value: float | str) -> str:
    return f"the `{value}`" if isinstance(value, str) else f"{value:.12g}"
