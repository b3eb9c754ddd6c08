"""Asking a site that runs on this machine for its status."""

import http.client
import json
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from controller.operator.token import read_token, token_path
from controller.runtime.lock import running_process
from controller.runtime.operator import address_path
from controller.site.document import Document
from controller.site.installation import history_path
from controller.site.operator import OFF, Address, TlsSettings, is_loopback
from controller.site.schema import Site

_PATIENCE_S = 20.0


class NoAnswer(Exception):
    """The message says why, and what to do."""


def ask_status(site_file: Path) -> dict[str, Any]:
    site = Document.read(site_file).validate(Site)
    history, settings = history_path(site_file, site), site.operator
    if (process := running_process(history)) is None:
        raise NoAnswer("it is not running. Start it with gridbeat run.")
    runs = f"it runs (process {process}), but"
    if settings.http == OFF:
        raise NoAnswer(f"{runs} operator.http is off. Set it, or use gridbeat export --events.")
    try:
        url = address_path(history).read_text()
    except OSError:
        raise NoAnswer(
            f"{runs} its page is not served. It may be starting; gridbeat export --events says why."
        ) from None
    headers = {}
    if not is_loopback(Address.parse(settings.http).host):
        headers["Authorization"] = f"Bearer {read_token(token_path(history, settings.token_file))}"
    try:
        connection = _connect(urlsplit(url).netloc, settings.tls)
        connection.request("GET", "/api/status", headers=headers)
        response = connection.getresponse()
        document: dict[str, Any] = json.load(response)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise NoAnswer(f"{runs} {url} does not answer ({error}). Try again.") from None
    if response.status != 200:
        raise NoAnswer(f"{runs} {url} refuses. {document.get('detail', '')}")
    return document


def _connect(address: str, tls: TlsSettings | None) -> http.client.HTTPConnection:
    if tls is None:
        return http.client.HTTPConnection(address, timeout=_PATIENCE_S)
    # The site's own certificate is trusted, under whatever name, and no other.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(tls.certificate)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return http.client.HTTPSConnection(address, timeout=_PATIENCE_S, context=context)
