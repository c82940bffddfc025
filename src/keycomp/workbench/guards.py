"""What keeps others away from the record.

`Guard` and `post_route` keep out other web sites that are open in the same browser. `RunKey` keeps
out the computer's other accounts.
"""

import secrets
from collections.abc import Callable
from http import HTTPStatus

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from keycomp.api.uploads import MAX_UPLOAD_BYTES
from keycomp.workbench.templating import locked_page, redirect
from keycomp.workbench.tickets import Tickets

_DEFAULT_HTTP_PORT = 80
_MOST_FIELDS = 10_000
_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

# Confidential files stay out of the temporary folder.
MultiPartParser.spool_max_size = MAX_UPLOAD_BYTES


def _is_same_secret(given: str, secret: str) -> bool:
    """Compare in a time that does not tell how much of the secret was right."""
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class Guard:
    """Refuses requests from other sites and large uploads, and adds the security headers."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        """Wrap the application, and note the Host headers that name it on this computer."""
        self.app = app
        suffix = "" if port == _DEFAULT_HTTP_PORT else f":{port}"  # Browsers leave out port 80.
        self.hosts = {name + suffix for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request: refuse it or pass it on, and add the security headers either way."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_SECURITY_HEADERS)
            await send(message)

        respond = self._refusal(Headers(scope=scope)) or self.app
        await respond(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> Response | None:
        """Return the response that refuses a request, or None if it may pass."""
        # A name that resolves to this computer would let its site read the pages (DNS rebinding).
        host = headers.get("host", "").lower()
        if host not in self.hosts:
            text = "The workbench answers only at its own address."
            return PlainTextResponse(text, HTTPStatus.FORBIDDEN)
        # "same-site" includes a page on another port of this computer.
        is_from_another_site = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        # Another site may link to a page, but may not load it as a frame, a script or an image.
        is_embedded = is_from_another_site and headers.get("sec-fetch-dest") != "document"
        # A request without an Origin header, such as a followed link, passes this test.
        own_origin = f"http://{host}"
        if is_embedded or headers.get("origin", own_origin) != own_origin:
            text = "The workbench takes no request from another site."
            return PlainTextResponse(text, HTTPStatus.FORBIDDEN)
        if "transfer-encoding" in headers:  # Sent in chunks, it would escape the limit below.
            return PlainTextResponse("An upload must state its length.", HTTPStatus.LENGTH_REQUIRED)
        if int(headers.get("content-length", 0)) > MAX_UPLOAD_BYTES:
            text = f"The upload is larger than the limit of {MAX_UPLOAD_BYTES // 10**6} MB."
            return PlainTextResponse(text, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        return None


def post_route(path: str, view: Callable[[Request, FormData], Response]) -> Route:
    """Return the route for a form. It checks the token, then runs the view off the event loop."""

    async def endpoint(request: Request) -> Response:
        """Run the view on a posted form, if its secret token shows that it came from our page."""
        async with request.form(max_fields=_MOST_FIELDS, max_part_size=MAX_UPLOAD_BYTES) as form:
            if not _is_same_secret(str(form.get("token", "")), request.app.state.token):
                text = "The form is not from this run of the workbench. Reload the page."
                raise HTTPException(HTTPStatus.FORBIDDEN, text)
            return await run_in_threadpool(view, request, form)

    return Route(path, endpoint, methods=["POST"])


class RunKey:
    """Answers only those who have the key of this run.

    The key is the first part of the printed address's path. A browser exchanges it for a cookie,
    so the pages' own links do without it. A client without cookies repeats it before each route.
    A browser that keycomp opens itself brings a ticket in the key's place.
    """

    def __init__(self, app: ASGIApp, port: int, key: str) -> None:
        self.app = app
        self.key = key
        self.tickets = Tickets(key)
        self.cookie_name = f"keycomp-{port}"  # Browsers share cookies among a host's ports.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass on a request that has the key in its path or its cookie, and lock out any other.

        The static files hold nothing of the record, and need no key. Without the key, the home page
        is the locked page with status 200, and every other address is forbidden.
        """
        first_part, _, rest = scope["path"].removeprefix("/").partition("/")
        if _is_same_secret(first_part, self.key) or self.tickets.redeem(first_part):
            # In a redirection, a path that started with "//" or "/\" would name another site.
            path_without_key = "/" + rest.lstrip("/\\")
            await self._admit({**scope, "path": path_without_key}, receive, send)
        elif first_part == "static" or self._has_cookie(scope):
            await self.app(scope, receive, send)
        else:
            is_home = scope["path"] == "/" and scope["method"] in ("GET", "HEAD")
            status = HTTPStatus.OK if is_home else HTTPStatus.FORBIDDEN
            await locked_page(status)(scope, receive, send)

    def _has_cookie(self, scope: Scope) -> bool:
        return _is_same_secret(Request(scope).cookies.get(self.cookie_name, ""), self.key)

    async def _admit(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer a request whose path had the key, and hand out the cookie.

        `scope` has the path without the key. A browser is redirected to that path, and relies on
        the cookie from then on. Any other client gets the page at once.
        """
        request = Request(scope)
        # Browsers send this header when they open a page. Programs such as curl do not.
        is_browser = request.headers.get("sec-fetch-dest") == "document"

        async def send_with_key(message: Message) -> None:
            """Add the cookie, and for a client that may not keep it, the key to a redirection."""
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                cookie = f"{self.cookie_name}={self.key}; Path=/; HttpOnly; SameSite=Lax"
                headers.append("Set-Cookie", cookie)
                if not is_browser and headers.get("location", "").startswith("/"):
                    headers["location"] = f"/{self.key}{headers['location']}"
            await send(message)

        respond = self.app
        if is_browser and request.method == "GET":  # The key leaves the address bar.
            query = scope["query_string"].decode("latin-1")
            respond = redirect(f"{scope['path']}?{query}" if query else scope["path"])
        await respond(scope, receive, send_with_key)
