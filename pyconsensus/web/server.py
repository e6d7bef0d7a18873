"""Listening for browsers, and keeping other sites' pages out."""

import base64
import hashlib
import ipaddress
import re
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import uvicorn
from shiny import App
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pyconsensus.r.bridge import R
from pyconsensus.support import limits
from pyconsensus.support.errors import refusal
from pyconsensus.web import app


def _policy(page: str) -> str:
    """Lets the browser load nothing from elsewhere, and run no inline script but the page's own."""
    digests = (hashlib.sha256(code.encode()) for code in re.findall("<script>(.*?)</script>", page))
    own = "".join(f" 'sha256-{base64.b64encode(digest.digest()).decode()}'" for digest in digests)
    return (
        f"default-src 'self'; script-src 'self'{own}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data:; frame-ancestors 'none'"
    )


def _is_local(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host == "localhost"


def _allowed(scope: Scope, local: bool) -> bool:
    """Uploads come through the socket, whose messages have a limit, so nothing is ever posted."""
    headers = Headers(scope=scope)
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        named = not local or _is_local(urlsplit(f"//{host}").hostname)
        own = origin is None or urlsplit(origin).netloc == host
    except ValueError:
        return False
    return named and own and scope.get("method", "GET") in ("GET", "HEAD")


def guarded(inner: App, local: bool) -> ASGIApp:
    """The app for its own page alone. If it is ``local``, only this machine's names reach it."""
    policy = _policy("" if callable(inner.ui) else inner.ui["html"])

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = policy
            await send(message)

        if scope["type"] == "lifespan" or _allowed(scope, local):
            await inner(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("Forbidden", 403)(scope, receive, send)

    return serve


def run(host: str, port: int) -> None:
    """Serve until Ctrl-C."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise refusal(
            "cannot-listen",
            "Cannot listen on {host}, port {port}: {why}.",
            "Change {option:port} or {option:host}.",
            host=host,
            port=port,
            why=error.strerror,
        ) from error
    threads, local = ThreadPoolExecutor(8), _is_local(listener.getsockname()[0])
    # A message holds the data, correlations and a key comparison; base 64 adds a third.
    config = uvicorn.Config(
        guarded(app.create(threads), local),
        ws_max_size=5 * limits.UPLOAD_BYTES,
        log_level="warning",
        timeout_graceful_shutdown=2,
    )
    if not local:
        print("Warning: Everyone who can reach this machine can use the page.", file=sys.stderr)
    name = f"[{host}]" if ":" in host else host
    print(f"Open http://{name}:{listener.getsockname()[1]} in a browser. Ctrl-C stops.", flush=True)
    try:
        uvicorn.Server(config).run([listener])
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        R.stop()
