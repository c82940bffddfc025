"""The forms for a record's settings."""

from starlette.routing import Route

ROUTES: list[Route] = []
