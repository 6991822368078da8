"""The explorer's door: HTTP on the loopback interface, for the holder of one token.

Any page that the user has open can send requests to this machine, and a name can be made to point
at it. So a request needs the token, our own `Host`, and no `Origin` but ours.
"""

import errno
import hmac
import os
import secrets
import socketserver
import sys
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, Protocol
from urllib.parse import parse_qs

from forcedpp.errors import InputError, RunError
from forcedpp.explorer.questions import Refusal
from forcedpp.plots.interactive.arrays import Json
from forcedpp.plots.interactive.page import as_json

LOOPBACK = "127.0.0.1"
LONGEST_BODY = 1024  # bytes: a dozen numbers
SILENCE = 10.0  # seconds for which a connection may say nothing
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",  # the page itself holds the rest
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Answering(Protocol):
    page: bytes

    def point(self, body: bytes) -> Json: ...

    def sweep(self, body: bytes) -> Json: ...


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # there it would let two programs share the port

    def __init__(self, session: Answering, port: int = 0) -> None:
        """With port 0, the system picks a free one."""
        self.session, self.token = session, secrets.token_urlsafe(24)
        try:
            super().__init__((LOOPBACK, port), Handler)
        except OSError as error:
            is_taken = error.errno == errno.EADDRINUSE
            cause = "is in use" if is_taken else f"can't be opened ({error.strerror})"
            advice = "Name another with --port, or leave that out to get a free one."
            raise RunError(f"port {port} {cause}. {advice}") from None
        self.port = self.server_address[1]
        suffixes = [f":{self.port}", *[""] * (self.port == 80)]
        self.hosts = {name + suffix for name in (LOOPBACK, "localhost") for suffix in suffixes}

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/?token={self.token}"

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser hangs up on every answer that it no longer wants."""
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = SILENCE
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        try:
            if self._admitted_path() != "/":
                raise Refusal(HTTPStatus.NOT_FOUND, "there is no such page")
            self._send(HTTPStatus.OK, "text/html", self.server.session.page)
        except Refusal as refusal:
            self._send(refusal.status, "text/plain", f"fpp explore: {refusal.cause}.\n".encode())

    def do_POST(self) -> None:
        session = self.server.session
        routes: dict[str, Callable[[bytes], Json]] = {
            "/point": session.point,
            "/sweep": session.sweep,
        }
        status: int = HTTPStatus.OK
        try:
            route = routes.get(self._admitted_path())
            if route is None:
                raise Refusal(HTTPStatus.NOT_FOUND, "there is no such request")
            answer = route(self._body())
        except Refusal as refusal:
            status, answer = refusal.status, {"error": refusal.cause}
        except InputError as error:  # a part of the results file that proves to be damaged
            status, answer = HTTPStatus.UNPROCESSABLE_ENTITY, {"error": error.cause}
        except OSError:
            raise
        except Exception as error:
            cause = f"internal error, {type(error).__name__}: {error}"
            status, answer = HTTPStatus.INTERNAL_SERVER_ERROR, {"error": cause}
        self._send(status, "application/json", as_json(answer).encode())

    def log_message(self, format: str, *args: Any) -> None:
        """Say nothing: a request's address holds the token."""

    def _admitted_path(self) -> str:
        hosts, origins = self.headers.get_all("Host", []), self.headers.get_all("Origin", [])
        if len(hosts) != 1 or hosts[0].lower() not in self.server.hosts:
            raise Refusal(HTTPStatus.FORBIDDEN, f"the host must be {LOOPBACK}:{self.server.port}")
        if any(origin != f"http://{hosts[0]}" for origin in origins):
            raise Refusal(HTTPStatus.FORBIDDEN, "requests from other pages are refused")
        path, _, query = self.path.partition("?")
        token = parse_qs(query).get("token", [""])[0]
        if not hmac.compare_digest(token.encode(errors="replace"), self.server.token.encode()):
            cause = "the token is wrong or missing; open the whole address that the command printed"
            raise Refusal(HTTPStatus.FORBIDDEN, cause)
        return path

    def _body(self) -> bytes:
        length = self.headers.get("Content-Length", "")
        if not (length.isascii() and length.isdecimal()):
            raise Refusal(HTTPStatus.LENGTH_REQUIRED, "the request must give its length")
        if len(length) > len(str(LONGEST_BODY)) or int(length) > LONGEST_BODY:
            raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "the request is too long")
        return self.rfile.read(int(length))

    def _send(self, status: int, kind: str, body: bytes) -> None:
        self.send_response(status)
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (HEADERS | own).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
