"""Drafts and the final report."""

from starlette.routing import Route

ROUTES: list[Route] = []
