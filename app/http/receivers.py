"""The URLs to which webhooks may go. The check opens no connection and resolves no name."""

import re
from contextlib import suppress

import httpx

from app.settings import ApiSettings, url_host
from solvers import InputError
from solvers.contract.wording import quote

# Printable ASCII, without what parsers of URLs disagree on: a backslash, or a user before the host.
_PLAIN_URL = re.compile(r"https?://[\w.:\[\]-]+([/?#][!-\[\]-~]*)?", re.ASCII | re.IGNORECASE)


def check_receiver(webhook: str, settings: ApiSettings) -> httpx.URL:
    """The URL as the sender reads it, so that the host that was checked is the one that is called."""
    if not (settings.webhook_hosts and settings.webhook_secret):
        detail = (
            "Webhooks are off on this server. Its operator turns them on with --webhook-hosts and --webhook-secret."
        )
        raise InputError("webhook_not_allowed", detail, "/webhook")
    url = _parse(webhook)
    host = url_host(url.raw_host.decode())
    spellings = (host, f"{host}:{url.port or (443 if url.scheme == 'https' else 80)}")
    if not any(_matches(spelling, allowed) for spelling in spellings for allowed in settings.webhook_hosts):
        detail = f"This server sends no webhooks to {quote(spellings[1])}. Its operator can add it to --webhook-hosts."
        raise InputError("webhook_not_allowed", detail, "/webhook")
    return url


def _parse(webhook: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        if (
            _PLAIN_URL.fullmatch(webhook)
            and (url := httpx.URL(webhook)).host
            and (url.port is None or 0 < url.port < 2**16)
        ):
            return url
    detail = "`webhook` must be an http:// or https:// URL in ASCII, with no spaces, and no user or password."
    raise InputError("invalid_request", detail, "/webhook")


def _matches(host: str, allowed: str) -> bool:
    return host.endswith(allowed[1:]) if allowed.startswith("*.") else host == allowed
