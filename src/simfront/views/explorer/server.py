"""Serve a station's page on loopback, to whoever has the token."""

from __future__ import annotations

import json
import os
import re
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from simfront._errors import InputError
from simfront.views.explorer.station import Refusal, Station
from simfront.views.page.document import document, dump

_LOOPBACK = "127.0.0.1"
# Any port will do, since a tunnel may have another at its near end.
_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_LONGEST_BODY = 1 << 16
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@contextmanager
def serving(station: Station, port: int) -> Iterator[str]:
    """Serve from another thread meanwhile. Yields the address; port 0 takes any that is free."""
    token = secrets.token_urlsafe(32)
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Cannot listen on port {port}: {reason}. Name another, or none."
        ) from None
    config = uvicorn.Config(
        _guarded(_application(station), token),
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    with listener:
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/?token={token}"
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


def _guarded(application: ASGIApp, token: str) -> ASGIApp:
    """The application, behind checks that every request must pass, whatever its path."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        host, given = request.headers.get("host", ""), request.query_params.get("token", "")
        answer = application
        if not _HOST.fullmatch(host):
            answer = _text(403, "The explorer answers only to 127.0.0.1 and localhost.")
        elif request.headers.get("origin", f"http://{host}") != f"http://{host}":
            answer = _text(403, "The explorer answers only its own page.")
        elif not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            answer = _text(
                403, "Open the whole address that simfront explore printed, with its token."
            )
        await answer(scope, receive, send)

    return guard


def _application(station: Station) -> Starlette:
    def page(request: Request) -> Response:
        body = document(station.content, station.path.stem, live=True)
        return Response(body, headers=_HEADERS, media_type="text/html")

    def state(request: Request) -> Response:
        return _json(station.state(request.query_params.get("version")))

    async def search(request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _LONGEST_BODY:
                return _text(413, "The request is too long.")
        try:
            order = json.loads(body)
            if not isinstance(order, dict) or not order.keys() <= {"calls", "preferences"}:
                raise InputError("A search takes calls and preferences, and nothing else.")
            station.start(order.get("calls"), order.get("preferences"))
        except Refusal as error:
            return _text(409, str(error))
        except InputError as error:
            return _text(400, str(error))
        except (ValueError, OverflowError, RecursionError):
            return _text(400, "A search takes a JSON object of calls and preferences.")
        return _json({})

    def stop(request: Request) -> Response:
        station.stop()
        return _json({})

    return Starlette(
        routes=[
            Route("/", page),
            Route("/state", state),
            Route("/search", search, methods=["POST"]),
            Route("/stop", stop, methods=["POST"]),
        ]
    )


def _json(data: object) -> Response:
    return Response(dump(data), headers=_HEADERS, media_type="application/json")


def _text(status: int, message: str) -> Response:
    return PlainTextResponse(message.encode(errors="backslashreplace"), status, _HEADERS)
