"""Who is calling."""

import hashlib
import hmac
from collections.abc import Sequence

from starlette.datastructures import Headers

from app.http.problems import ApiError

ANONYMOUS = "anonymous"


class Keyring:
    def __init__(self, keys: Sequence[str]) -> None:
        self._digests = [_digest(key) for key in keys]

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
        return offered[:32]


def refuse_cross_site(method: str, headers: Headers) -> None:
    """Any page that a user visits could otherwise post jobs to a keyless server on their own machine."""
    if method not in ("GET", "HEAD", "OPTIONS") and headers.get("sec-fetch-site") == "cross-site":
        raise ApiError(
            403, "cross_site", "A page of another site may not change jobs here. Call from a server instead."
        )


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
