"""Reporting forms out and in, and who has reported."""

from starlette.routing import Route

ROUTES: list[Route] = []
