"""A site file with its devices resolved, and the checks that span its sections."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from controller.site.document import Document
from controller.site.equipment import DeviceSettings
from controller.site.market import broker_problem
from controller.site.planning import check_planning
from controller.site.profiles import find_profile, load_profile, with_inverted
from controller.site.schema import Site
from controller.site.tree import Key
from controller.text import nearest
from firmware_bridge.profile import Profile
from firmware_bridge.quantities import Role

# A unit's name heads the column NAME_kw, beside these.
_RESERVED_NAMES = (
    *("request", "base", "response", "grid", "load", "generation", "curtailed"),
    *("regulation", "reserve", "reserve_call", "balancing"),
)


@dataclass(frozen=True)
class SiteDevice:
    name: str  # such as battery.converter, meter or signal
    key: Key  # its place in the site file
    unit_name: str | None
    settings: DeviceSettings
    profile: Profile
    profile_path: Path


@dataclass(frozen=True)
class Installation:
    site: Site
    devices: dict[str, SiteDevice]

    def on_link(self, link: str) -> list[SiteDevice]:
        return [device for device in self.devices.values() if device.settings.link == link]


def load_site(path: Path) -> Installation:
    """Reads and checks a site file. Raises InputError."""
    return resolve(Document.read(path))


def resolve(document: Document) -> Installation:
    site = document.validate(Site)
    _check_unit_names(document, site)
    _check_times(document, site)
    _check_links(document, site)
    check_planning(document, site)
    if site.market.broker and (problem := broker_problem(site.market.broker)):
        raise document.error(("market", "broker"), problem)
    devices = {}
    for name, key, unit_name, role, settings in _device_places(document, site):
        path = find_profile(settings.profile, document, (*key, "profile"))
        profile = with_inverted(load_profile(path), settings.invert)
        devices[name] = SiteDevice(name, key, unit_name, settings, profile, path)
        _check_link(document, site, devices[name])
        _check_profile(document, devices[name], role)
    installation = Installation(site, devices)
    _check_devices_together(document, installation)
    if site.services.frequency and "frequency_hz" not in devices["meter"].profile.quantities:
        raise document.error(
            ("meter", "profile"),
            "services.frequency needs a meter with frequency_hz, such as sunspec-meter-float.",
        )
    return installation


def site_to_plan(document: Document) -> Site:
    """Without its devices, which a plan does not need."""
    site = document.validate(Site)
    _check_unit_names(document, site)
    check_planning(document, site, will_plan=True)
    return site


def history_path(site_path: Path, site: Site) -> Path:
    return site.history.path or site_path.resolve().with_suffix(".history.sqlite")


def _device_places(
    document: Document, site: Site
) -> Iterator[tuple[str, Key, str | None, Role, DeviceSettings]]:
    def required(key: Key, settings: DeviceSettings | None) -> DeviceSettings:
        if settings is None:
            raise document.error(key, "Add it, as {link: NAME, unit: 1, profile: NAME}.")
        return settings

    if stop := site.safety.emergency_stop:
        yield "emergency_stop", ("safety", "emergency_stop"), None, "stop", stop
    regulation = site.services.regulation
    if regulation and (regulation.signal or not site.operator.takes_signal):
        key: Key = ("services", "regulation", "signal")
        yield "signal", key, None, "signal", required(key, regulation.signal)
    for name, unit in site.storage.items():
        key = ("storage", name, "converter")
        yield f"{name}.converter", key, name, "converter", required(key, unit.converter)
        if unit.bms:
            yield f"{name}.bms", ("storage", name, "bms"), name, "bms", unit.bms
    for name, service in (
        ("reserve", site.services.reserve),
        ("balancing", site.services.balancing),
    ):
        if service and service.signal:
            yield name, ("services", name, "signal"), None, "call", service.signal
    for name, plant in site.generation.items():
        key = ("generation", name, "inverter")
        if plant.inverter and plant.rated_kw is None:
            raise document.error((*key[:2], "rated_kw"), "An inverter needs its rating. Add it.")
        if plant.inverter:
            yield f"{name}.inverter", key, None, "inverter", plant.inverter
    if site.meter or site.grid.has_limit or site.services.frequency:
        yield "meter", ("meter",), None, "meter", required(("meter",), site.meter)


def _check_unit_names(document: Document, site: Site) -> None:
    for name in site.storage:
        if name in _RESERVED_NAMES or not name.strip() or not name.isprintable():
            raise document.error(
                ("storage", name),
                f"Give the unit a printable name other than {', '.join(_RESERVED_NAMES)}.",
            )


def _check_times(document: Document, site: Site) -> None:
    for key, seconds in (("stale_s", site.stale_s), ("revert_s", site.revert_s)):
        if seconds < 1.5 * site.period_s:
            raise document.error(
                ("safety", key),
                f"It would run out between ticks. Set it to at least {1.5 * site.period_s:g}.",
            )


def _check_links(document: Document, site: Site) -> None:
    owners: dict[str, str] = {}
    for name, link in site.links.items():
        if link.serial is not None and owners.setdefault(link.serial, name) != name:
            raise document.error(
                ("links", name, "serial"),
                f"Link {owners[link.serial]} has that port. Put all its devices on one link.",
            )


def _check_link(document: Document, site: Site, device: SiteDevice) -> None:
    name = device.settings.link
    if name not in site.links:
        guess = nearest(name, site.links)
        hint = f"Did you mean {guess}?" if guess else "Add it under links."
        raise document.error((*device.key, "link"), f"There is no such link. {hint}")
    if site.links[name].is_rtu and not 1 <= device.settings.unit <= 247:
        raise document.error((*device.key, "unit"), "On an RTU link, use a unit from 1 to 247.")


def _check_profile(document: Document, device: SiteDevice, role: Role) -> None:
    profile, settings = device.profile, device.settings
    if profile.role != role:
        raise document.error(
            (*device.key, "profile"), f"That is a {profile.role}'s profile. Choose a {role}'s."
        )
    signed = {point.quantity for point in profile.points.values() if point.type[0] in "sf"}
    signed -= {"maker", "model", "firmware", "serial"}
    if not signed.issuperset(settings.invert):
        raise document.error(
            (*device.key, "invert"), f"Choose from: {', '.join(sorted(signed)) or 'nothing'}."
        )
    if set(settings.parameters) != set(profile.parameters):
        raise document.error(
            (*device.key, "parameters"),
            f"Profile {settings.profile} takes exactly: {', '.join(profile.parameters) or 'none'}.",
        )


def _check_devices_together(document: Document, installation: Installation) -> None:
    owners: dict[tuple[str, int], SiteDevice] = {}
    for device in installation.devices.values():
        owner = owners.setdefault((device.settings.link, device.settings.unit), device)
        # One box may serve several roles, but two drivers must not share its setpoint or its map.
        if owner is not device and (
            owner.profile.role == device.profile.role or _overlap(owner.profile, device.profile)
        ):
            raise document.error(
                (*device.key, "unit"), f"{owner.name} has that unit on this link. Use another."
            )
        if device.profile.role == "converter" and "soc" not in device.profile.quantities:
            bms_key = (*device.key[:2], "bms")
            if f"{device.unit_name}.bms" not in installation.devices:
                raise document.error(bms_key, "The converter reports no SoC. Add a bms.")


def _overlap(first: Profile, second: Profile) -> bool:
    def places(profile: Profile) -> set[tuple[str, int | None, int]]:
        return {(point.table, point.model, point.address) for point in profile.points.values()}

    return bool(places(first) & places(second))
