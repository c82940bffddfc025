"""Mending a saved result, and asking a laboratory to check one."""

from starlette.routing import Route

ROUTES: list[Route] = []
