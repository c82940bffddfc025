"""What keeps the computer's other accounts away from the record: a key for the run.

The key is the first part of the printed address's path. A browser exchanges it for a cookie, so
the pages' own links do without it. A client that keeps no cookies repeats it before each route.
"""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from keycomp.workbench.templating import locked_page


class RunKey:
    def __init__(self, app: ASGIApp, port: int, key: str) -> None:
        self.app, self.key = app, key
        self.cookie = f"keycomp-{port}"  # Browsers share cookies among a host's ports.

    def _fits(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self.key.encode())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        first, _, rest = scope["path"][1:].partition("/")
        if self._fits(first):
            await self._admit({**scope, "path": "/" + rest.lstrip("/\\")}, receive, send)
        elif first == "static" or self._fits(Request(scope).cookies.get(self.cookie, "")):
            await self.app(scope, receive, send)
        else:
            is_home = scope["path"] == "/" and scope["method"] in ("GET", "HEAD")
            await locked_page(200 if is_home else 403)(scope, receive, send)

    async def _admit(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        is_browser = request.headers.get("sec-fetch-dest") == "document"

        async def send_with_key(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                cookie = f"{self.cookie}={self.key}; Path=/; HttpOnly; SameSite=Lax"
                headers.append("Set-Cookie", cookie)
                if not is_browser and headers.get("location", "").startswith("/"):
                    headers["location"] = f"/{self.key}{headers['location']}"
            await send(message)

        answer = self.app
        if is_browser and request.method == "GET":  # The key leaves the address bar.
            query = scope["query_string"].decode("latin-1")
            answer = RedirectResponse(scope["path"] + f"?{query}" * bool(query), 303)
        await answer(scope, receive, send_with_key)
