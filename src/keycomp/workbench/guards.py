"""What keeps other web sites, open in the same browser, away from the record."""

import secrets
from collections.abc import Callable, Coroutine
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from keycomp.formats.limits import MAX_BYTES

TOO_LARGE = f"The upload is larger than the limit of {MAX_BYTES // 10**6} MB."
_MOST_FIELDS = 10_000
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

MultiPartParser.spool_max_size = MAX_BYTES  # Confidential files stay out of the temporary folder.


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app = app
        suffix = "" if port == 80 else f":{port}"
        self.hosts = {name + suffix for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._refusal(Headers(scope=scope)) or self.app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> Response | None:
        # A name that resolves to this computer would let its site read the pages (DNS rebinding).
        host = headers.get("host", "").lower()
        if host not in self.hosts:
            return PlainTextResponse("The workbench answers only at its own address.", 403)
        embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and (
            headers.get("sec-fetch-dest") != "document"
        )
        if embedded or headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("The workbench takes no request from another site.", 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("An upload must state its length.", 411)
        if int(headers.get("content-length", 0)) > MAX_BYTES:
            return PlainTextResponse(TOO_LARGE, 413)
        return None


def posted(
    view: Callable[[Request, FormData], Response],
) -> Callable[[Request], Coroutine[Any, Any, Response]]:
    """Check a form's token, then run the view off the event loop."""

    async def endpoint(request: Request) -> Response:
        async with request.form(max_fields=_MOST_FIELDS, max_part_size=MAX_BYTES) as form:
            token = str(form.get("token", "")).encode()
            if not secrets.compare_digest(token, request.app.state.token.encode()):
                message = "The form is not from this run of the workbench. Reload the page."
                raise HTTPException(403, message)
            return await run_in_threadpool(view, request, form)

    return endpoint
