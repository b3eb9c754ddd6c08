"""`--listen`: where a link's emulators wait for a controller."""

from collections.abc import Sequence

from controller.errors import InputError
from controller.site.schema import Site
from controller.text import listing, printable


def parse_listen(options: Sequence[str], site: Site) -> dict[str, str]:
    """HOST:PORT or a serial port's path, by link. The name may be left out if only one fits."""
    places: dict[str, str] = {}
    for option in options:
        name, _, place = option.rpartition("=")
        shown, is_serial = f"--listen {printable(option, 120)}", "/" in place
        host, _, port = place.rpartition(":")
        if not is_serial and not (host and port.isdecimal() and int(port) < 65536):
            raise InputError(f"{shown}: write LINK=HOST:PORT, or LINK=/dev/ttyUSB0.")
        fitting = [key for key, link in site.links.items() if bool(link.serial) == is_serial]
        kind = "serial" if is_serial else "TCP"
        if not fitting:
            raise InputError(f"{shown}: the site has no {kind} link.")
        if not name and len(fitting) == 1:
            name = fitting[0]
        if name not in fitting:
            choices = listing(fitting, "or")
            raise InputError(f"{shown}: name a {kind} link as LINK={place}: {choices}.")
        if name in places:
            raise InputError(f"{shown}: link {name} is given twice. It can listen in one place.")
        places[name] = place
    return places
