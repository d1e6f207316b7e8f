"""Who is calling, and on behalf of which site."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from app.http.problems import ApiError
from app.settings import ApiSettings

ANONYMOUS = "anonymous"

_OWNER_LENGTH = 32


class Keyring:
    def __init__(self, keys: Sequence[str]) -> None:
        self._digests = [_digest(key) for key in keys]
        self.owners = [digest[:_OWNER_LENGTH] for digest in self._digests]

    def owner(self, headers: Headers) -> str:
        """The name under which the caller's jobs are kept: a digest, so that the broker never holds a key."""
        if not self._digests:
            return ANONYMOUS
        scheme, _, token = headers.get("authorization", "").partition(" ")
        offered = _digest(headers.get("x-api-key") or (token.strip() if scheme.lower() == "bearer" else ""))
        # Digests are of one length and all are compared, so the time taken tells nothing about any key.
        if not sum(hmac.compare_digest(offered, known) for known in self._digests):
            detail = "This server needs a valid API key. Send it as `Authorization: Bearer KEY` or `X-API-Key: KEY`."
            raise ApiError(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
        return offered[:_OWNER_LENGTH]


class Sites:
    """Keeps other sites' pages away from a server without keys, which a visitor's browser can reach for them."""

    def __init__(self, settings: ApiSettings) -> None:
        self._guarded = not settings.api_keys and bool(settings.allowed_hosts or not settings.allow_anonymous)
        self._listed = settings.allowed_hosts
        self._local = ("localhost", "*.localhost", socket.gethostname().lower(), settings.host.lower())
        self._origins = settings.cors_origins

    def check_host(self, headers: Headers) -> None:
        """Stops DNS rebinding, by which a site points its own name at this machine to pass for the server's page."""
        if not self._guarded or "host" not in headers:
            return
        name, _ = _name_and_port(f"//{headers['host']}")
        if not (_is_address(name) or _matches(name, (*self._local, *self._listed))):
            detail = (
                f"This server has no API keys, and does not answer to the name {name[:100]!r}. If that name is yours, "
                "add it to --allowed-hosts (HIDDENGRAPH_ALLOWED_HOSTS)."
            )
            raise ApiError(403, "host_not_allowed", detail)

    def check_origin(self, method: str, headers: Headers) -> None:
        site, origin = headers.get("sec-fetch-site"), headers.get("origin", "").lower()
        if method in ("GET", "OPTIONS") or site == "same-origin" or {origin, "*"} & set(self._origins):
            return
        if site == "cross-site" or (self._guarded and origin and not self._is_own(origin, headers.get("host", ""))):
            detail = (
                "A page of another site may not change jobs here. Call from a server instead, or add the page's "
                "origin to --cors-origins (HIDDENGRAPH_CORS_ORIGINS)."
            )
            raise ApiError(403, "cross_site", detail)

    def _is_own(self, origin: str, host: str) -> bool:
        """A proxy may have dropped the port from `Host`, or put its upstream's address there."""
        (name, port), (own_name, own_port) = _name_and_port(origin), _name_and_port(f"//{host}")
        if name and name == own_name:
            return own_port in (port, None)
        return _matches(name, (pattern for pattern in self._listed if pattern != "*"))


def _name_and_port(url: str) -> tuple[str, int | None]:
    with suppress(ValueError):
        parts = urlsplit(url)
        return (parts.hostname or "").removesuffix("."), parts.port
    return "", None


def _is_address(name: str) -> bool:
    with suppress(ValueError):
        return bool(ipaddress.ip_address(name))
    return False


def _matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
