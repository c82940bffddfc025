"""Starting a new record in the folder that is served."""

from starlette.routing import Route

ROUTES: list[Route] = []
