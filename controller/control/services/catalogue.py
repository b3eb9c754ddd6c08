"""From the site file to its services."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.services.calls import Call, Reserve
from controller.control.services.frequency.service import Frequency
from controller.control.services.regulation import Regulation
from controller.control.services.service import Service

if TYPE_CHECKING:
    from controller.site.schema import Site


def make_services(site: Site) -> list[Service]:
    """In the order in which they ask."""
    settings, services = site.services, list[Service]()
    if settings.balancing:
        services.append(Call("balancing", site, has_gateway=settings.balancing.signal is not None))
    if settings.reserve:
        services.append(Reserve(site, settings.reserve))
    if settings.regulation:
        services.append(Regulation(site, settings.regulation))
    if settings.frequency:
        services.append(Frequency(site, settings.frequency))
    return services
