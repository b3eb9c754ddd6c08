"""The rules of access. No socket is opened: requests are handed to the guard in this process."""

import asyncio
import stat

import httpx
import pytest
from starlette.responses import PlainTextResponse

from controller.errors import InputError
from controller.operator.token import provide_token
from controller.operator.web.guard import Guard
from controller.site.advice.operator import operator_warnings
from controller.site.operator import OperatorSettings

TOKEN = "a-token-for-these-tests"
BEARER = {"authorization": f"Bearer {TOKEN}"}
LOOPBACK, EVERYWHERE = "127.0.0.1:8080", "0.0.0.0:8080"


def guard(http=LOOPBACK, token=TOKEN, **settings):
    return Guard(PlainTextResponse("in"), OperatorSettings(http=http, **settings), lambda: token)


def ask(app, request="GET /api/status", headers=(), **options):
    async def exchange():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            method, path = request.split()
            url = f"http://{LOOPBACK}{path}"
            return await client.request(method, url, headers=dict(headers), **options)

    return asyncio.run(exchange())


@pytest.mark.parametrize(
    ("http", "request_line", "headers", "status"),
    [
        (LOOPBACK, "GET /api/status", {}, 200),
        (LOOPBACK, "GET /metrics", {"host": "localhost:9"}, 200),
        (LOOPBACK, "GET /metrics", {"host": "[::1]:8080"}, 200),
        (LOOPBACK, "GET /api/access", {}, 401),
        (LOOPBACK, "POST /api/stop", {}, 401),
        (LOOPBACK, "POST /api/stop", BEARER, 200),
        # Through a proxy, the reader is not on loopback.
        (LOOPBACK, "GET /api/status", {"host": "plant.example"}, 401),
        (LOOPBACK, "GET /api/status", {"x-forwarded-for": "192.0.2.7"}, 401),
        (LOOPBACK, "POST /api/stop", BEARER | {"origin": "https://plant.example"}, 200),
        (EVERYWHERE, "GET /api/status", {}, 401),
        (EVERYWHERE, "GET /metrics", {}, 401),
        (EVERYWHERE, "GET /api/history.csv", {}, 401),
        (EVERYWHERE, "GET /api/status", BEARER | {"host": "192.0.2.1:8080"}, 200),
        (EVERYWHERE, "GET /", {}, 200),
        (EVERYWHERE, "GET /healthz", {}, 200),
        # Foreign names, and other sites' pages.
        (LOOPBACK, "GET /", {"host": "other.example"}, 403),
        (LOOPBACK, "GET /api/status", {"host": "localhost.other.example"}, 403),
        (LOOPBACK, "GET /api/status", {"host": "192.0.2.1"}, 403),
        (LOOPBACK, "GET /api/status", {"host": "[oops"}, 403),
        (EVERYWHERE, "GET /api/status", BEARER | {"host": "other.example"}, 403),
        (LOOPBACK, "POST /api/stop", BEARER | {"origin": f"http://{LOOPBACK}"}, 200),
        (LOOPBACK, "POST /api/stop", BEARER | {"origin": "http://127.0.0.1:9"}, 403),
        (LOOPBACK, "POST /api/stop", BEARER | {"origin": "null"}, 403),
        (LOOPBACK, "GET /api/status", {"sec-fetch-site": "cross-site"}, 403),
        (LOOPBACK, "GET /", {"sec-fetch-site": "cross-site"}, 200),
    ],
)
def test_who_gets_in(http, request_line, headers, status):
    response = ask(guard(http, hosts=["Plant.example"]), request_line, headers)

    assert response.status_code == status
    assert "frame-ancestors 'none'" in response.headers["content-security-policy"]
    assert "access-control-allow-origin" not in response.headers


def test_without_a_token_of_its_own_it_takes_none():
    for given in ("Bearer", "Bearer None"):
        assert ask(guard(token=None), "POST /api/stop", {"authorization": given}).status_code == 401


def test_a_flood_is_turned_away_but_never_a_stop():
    app = guard(requests_per_s=1e-6)

    for headers, request in (({}, "GET /api/status"), (BEARER, "POST /api/setpoint")):
        statuses = [ask(app, request, headers).status_code for _ in range(32)]
        assert statuses == [200] * 30 + [429] * 2
    assert ask(app, "GET /api/status", BEARER).status_code == 200
    assert ask(app, "POST /api/stop", BEARER).status_code == 200


def test_a_body_without_a_stated_length_is_bounded_too():
    async def endless():
        while True:
            yield b" " * 1000

    assert ask(guard(), "POST /api/series", BEARER, content=endless()).status_code == 413


def test_the_token_is_made_once_and_kept_to_its_owner(tmp_path, monkeypatch):
    monkeypatch.delenv("GRIDBEAT_TOKEN", raising=False)
    path = tmp_path / "new/site.token"
    token = provide_token(path)
    path.chmod(0o644)

    assert len(token) >= 32
    assert provide_token(path) == token != provide_token(tmp_path / "other.token")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600

    path.write_text(f"{TOKEN}\r\n", "utf-16")  # as PowerShell saves it
    assert provide_token(path) == TOKEN

    path.write_text("hunter2\n")
    with pytest.raises(InputError, match="16 or more") as refusal:
        provide_token(path)
    assert "hunter2" not in str(refusal.value)

    monkeypatch.setenv("GRIDBEAT_TOKEN", TOKEN)
    assert provide_token(tmp_path / "unused.token") == TOKEN
    assert not (tmp_path / "unused.token").exists()


@pytest.mark.parametrize(("host", "count"), [("127.0.0.1", 0), ("192.0.2.1", 3)])
def test_check_warns_of_each_way_in_that_lies_open_to_a_network(host, count):
    mqtt, modbus = {"broker": f"{host}:1", "commands": True}, {"listen": f"{host}:2", "write": True}
    settings = OperatorSettings(http=f"{host}:3", mqtt=mqtt, modbus=modbus)

    assert len(operator_warnings(settings)) == count
