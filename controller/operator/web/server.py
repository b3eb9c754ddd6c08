"""The HTTP server: its port, its certificate, its token, and its end."""

import asyncio
import ssl
import time
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import cast

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from controller.errors import InputError
from controller.operator.station import RETRY_S, Station
from controller.operator.token import provide_token, token_path, token_place
from controller.operator.web.app import make_app
from controller.operator.web.guard import Guard
from controller.runtime.operator import address_path
from controller.site.operator import Address, TlsSettings

_MOST_CONNECTIONS = 500
_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class _Server(uvicorn.Server):
    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return nullcontext()  # it serves until the tick has ramped down and gone


class _Connection(H11Protocol):
    """When there are too many, the longest silent one makes room, so a stop always gets in."""

    heard_s = 0.0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        if len(self.connections) >= _MOST_CONNECTIONS:
            oldest = min(cast(set[_Connection], self.connections), key=lambda each: each.heard_s)
            self.connections.discard(oldest)
            oldest.transport.abort()
        self.heard_s = time.monotonic()
        super().connection_made(transport)

    def data_received(self, data: bytes) -> None:
        self.heard_s = time.monotonic()
        super().data_received(data)


class _Token:
    """Read again every few seconds, so that it can be changed while the site runs."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self.path = token_path(station.view.opening.history, station.view.site.operator.token_file)
        self.value: str | None = None

    def renew(self) -> None:
        earlier = self.value
        try:
            self.value = provide_token(self.path)
        except InputError as error:
            self.value = None
            self._station.alarm("token", f"{error} Until then, no HTTP command is taken.")
        else:
            if earlier is None:
                self._station.clear("token", "The token is in place.")


async def serve_http(station: Station) -> None:
    settings = station.view.site.operator
    address, tls, token = Address.parse(settings.http), settings.tls, _Token(station)
    token.renew()
    while tls and (problem := _certificate_problem(tls)):
        station.alarm("tls", f"The page is not served: {problem}. Check operator.tls.")
        await asyncio.sleep(RETRY_S)
    station.clear("tls", "The certificate is in place.")
    config = uvicorn.Config(
        Guard(make_app(station), settings, lambda: token.value),
        http=_Connection,
        ws="none",
        lifespan="off",
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=30,
        timeout_graceful_shutdown=1,
        ssl_certfile=tls.certificate if tls else None,
        ssl_keyfile=tls.key if tls else None,
    )
    listener = await station.listen("http", address, "operator.http")
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    _announce(station, address._replace(port=listener.getsockname()[1]))
    try:
        while not (await asyncio.wait([serving], timeout=RETRY_S))[0]:
            token.renew()
    finally:
        server.should_exit = True
        await serving


def _certificate_problem(tls: TlsSettings) -> str:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(tls.certificate, tls.key, "")
    except ssl.SSLError:
        return f"{tls.certificate} and {tls.key} are no PEM pair without a passphrase"
    except OSError as error:
        return f"{tls.certificate} or {tls.key} cannot be read ({error.strerror})"
    return ""


def _announce(station: Station, address: Address) -> None:
    opening, settings = station.view.opening, station.view.site.operator
    reachable = address._replace(host=_WILDCARDS.get(address.host, address.host))
    url = f"{'https' if settings.tls else 'http'}://{reachable}"
    path = address_path(opening.history)
    with suppress(OSError):  # on a full disk, only `gridbeat status` misses it
        (unfinished := path.with_name(f".{path.name}")).write_text(url)
        unfinished.replace(path)
    place = token_place(token_path(opening.history, settings.token_file))
    station.tell("page", f"The page is at {url}. Its token is in {place}")
