"""Who may ask what, how often and how much. Every HTTP request passes here first."""

import asyncio
import secrets
import socket
import time
from collections.abc import Callable, Hashable
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from controller.site.operator import Address, OperatorSettings, is_loopback

MOST_BODY_BYTES = 65_536
_BODY_S = 10.0
_MOST_CLIENTS = 4096
_BURST_S = 2.0
_LEAST_BURST = 30.0  # one load of the page
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-real-ip")
_HEADERS = {
    # plotly.js styles its plots inline.
    "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


class _Denied(Exception):
    def __init__(self, status: int, detail: str, headers: dict[str, str] | None = None) -> None:
        self.response = JSONResponse({"detail": detail}, status, headers)


class Guard:
    """While `token` gives None, nothing that needs it is allowed."""

    def __init__(
        self, app: ASGIApp, settings: OperatorSettings, token: Callable[[], str | None]
    ) -> None:
        self._app = app
        self._token = token
        host = Address.parse(settings.http).host
        self._on_loopback = is_loopback(host)
        self._further_names = {_host_of(f"//{name}") for name in settings.hosts} - {""}
        self._names = {host.lower(), *self._further_names}
        if not self._on_loopback:
            self._names.add(socket.gethostname().lower())
        self._per_s = settings.requests_per_s
        self._allowances: dict[Hashable, tuple[float, float]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            self._admit(scope)
            if scope["method"] not in ("GET", "HEAD"):
                receive = await _with_bounded_body(scope, receive)
        except _Denied as denied:
            await denied.response(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _admit(self, scope: Scope) -> None:
        headers, path = Headers(scope=scope), scope["path"]
        host = _host_of(f"//{headers.get('host', '')}")
        is_reading, has_token = scope["method"] in ("GET", "HEAD"), self._has_token(headers)
        # Those without the token cannot use up the allowance of those with it, and a stop has none.
        if not (has_token and path == "/api/stop"):
            self._spend(((scope["client"] or ("",))[0], has_token, is_reading, path == "/healthz"))
        if not self._is_our_name(host):
            raise _Denied(403, "This site has no such host name. Add it to operator.hosts.")
        # The page itself holds no data, so a link from elsewhere may open it.
        is_public = is_reading and (path in ("/", "/healthz") or path.startswith("/assets/"))
        if not is_public and self._is_cross_site(headers):
            raise _Denied(403, "Requests from other sites' pages are refused.")
        is_local = self._on_loopback and is_loopback(host)
        is_local = is_local and not any(name in headers for name in _PROXY_HEADERS)
        if not (has_token or is_public or (is_reading and is_local and path != "/api/access")):
            detail = "Send the site's token, as Authorization: Bearer TOKEN."
            raise _Denied(401, detail, {"www-authenticate": "Bearer"})

    def _has_token(self, headers: Headers) -> bool:
        scheme, _, given = headers.get("authorization", "").partition(" ")
        token = self._token()
        if token is None or scheme.lower() != "bearer":
            return False
        return secrets.compare_digest(given.strip().encode(), token.encode())

    def _is_our_name(self, host: str) -> bool:
        """A foreign name could be made to resolve to this machine. An address cannot."""
        if is_loopback(host) or host in self._names:
            return True
        try:
            ip_address(host)
        except ValueError:
            return False
        return not self._on_loopback

    def _is_cross_site(self, headers: Headers) -> bool:
        if headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return True
        origin = headers.get("origin")
        if origin is None or _host_of(origin) in self._further_names:
            return False
        return origin.partition("://")[2].lower() != headers.get("host", "").lower()

    def _spend(self, client: Hashable) -> None:
        now_s, burst = time.monotonic(), max(_BURST_S * self._per_s, _LEAST_BURST)
        left, then_s = self._allowances.pop(client, (burst, now_s))
        left = min(left + (now_s - then_s) * self._per_s, burst)
        self._allowances[client] = (left - (left >= 1), now_s)
        if len(self._allowances) > _MOST_CLIENTS:
            del self._allowances[next(iter(self._allowances))]
        if left < 1:
            detail = f"Send at most {self._per_s:g} requests a second (operator.requests_per_s)."
            raise _Denied(429, detail, {"retry-after": "1"})


def _host_of(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


async def _with_bounded_body(scope: Scope, receive: Receive) -> Receive:
    body = b""
    try:
        async with asyncio.timeout(_BODY_S):
            async for chunk in Request(scope, receive).stream():
                body += chunk
                if len(body) > MOST_BODY_BYTES:
                    detail = f"Send at most {MOST_BODY_BYTES} bytes."
                    raise _Denied(413, detail, {"connection": "close"})
    except (TimeoutError, ClientDisconnect):
        raise _Denied(408, "The body did not arrive.", {"connection": "close"}) from None
    # Every body is JSON, whatever `curl -d` calls it.
    MutableHeaders(scope=scope)["content-type"] = "application/json"
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay
