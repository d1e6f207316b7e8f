"""Paths and queries, as callers and proxies send them."""

from urllib.parse import quote

from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Header, Path
from starlette.datastructures import QueryParams
from starlette.routing import Match
from starlette.types import Scope

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")

_MAX_NAMES, _MAX_NAME_LENGTH = 10, 40


def with_root_path(scope: Scope, root: str) -> Scope:
    """A copy of the request with the root path in front, whether or not the proxy took it off."""
    path = scope["path"]
    has_root = f"{path}/".startswith(f"{root}/") and not (root and methods_at(scope, path))
    return {**scope, "root_path": root, "path": path if has_root else root + path}


def route_path(scope: Scope) -> str:
    return str(scope["path"].removeprefix(scope["root_path"]))


def methods_at(scope: Scope, path: str) -> list[str]:
    """The methods of all routes for the path. The router itself would name only those of the first."""

    def is_routed(method: str) -> bool:
        probe = {**scope, "root_path": "", "path": path, "method": "GET" if method == "HEAD" else method}
        return any(route.matches(probe)[0] == Match.FULL for route in scope["app"].routes)

    return list(filter(is_routed, METHODS))


def redirection(scope: Scope) -> str | None:
    """Where a path with a slash too many or too few was meant to lead.

    It names no scheme or host, since only the caller knows those that are in front of a proxy.
    """
    path = route_path(scope)
    meant = path.rstrip("/") or "/"
    if meant == path or not methods_at(scope, meant):
        return None
    query = scope["query_string"].decode("latin-1")
    return quote(scope["root_path"] + meant) + (f"?{query}" if query else "")


def ignored_parameters(scope: Scope) -> list[str]:
    """The names in the query that its route does not take, percent-encoded to be safe in a header."""
    route = scope.get("route")
    if not (scope["query_string"] and route and route_path(scope).startswith("/v1/")):
        return []
    known = {
        field.alias for field in get_flat_params(route.dependant) if not isinstance(field.field_info, Header | Path)
    }
    unknown = [name for name in QueryParams(scope["query_string"]) if name and name not in known]
    return [quote(name[:_MAX_NAME_LENGTH], safe="") for name in unknown[:_MAX_NAMES]]
