"""The receiver's side of a webhook, as the Standard Webhooks specification has it."""

import base64
import hmac
import time
from collections.abc import Iterable
from typing import Protocol

from hiddengraph_client.calls import parse
from hiddengraph_client.errors import WebhookError
from hiddengraph_client.models import Job


class Headers(Protocol):
    """A mapping, or the headers of any web framework."""

    def items(self) -> Iterable[tuple[str, str]]: ...


def verify_webhook(body: bytes | str, headers: Headers, secret: str, *, tolerance: float = 300) -> Job:
    """The job in a delivery, if the secret signed it within `tolerance` seconds of now. `body` is as it arrived."""
    key = base64.b64decode(secret.strip().removeprefix("whsec_") + "==")
    if not key:
        raise ValueError("The webhook's secret is empty.")
    lowered = {name.lower(): value for name, value in headers.items()}
    message_id, timestamp, signatures = (
        lowered.get(f"webhook-{name}", "") for name in ("id", "timestamp", "signature")
    )
    if not (message_id and timestamp.isdecimal() and signatures):
        raise WebhookError(
            "bad_signature", "The headers webhook-id, webhook-timestamp and webhook-signature are needed."
        )
    content = body.encode() if isinstance(body, str) else body
    signed = f"{message_id}.{timestamp}.".encode(errors="replace") + content
    expected = b"v1," + base64.b64encode(hmac.digest(key, signed, "sha256"))
    if not any(hmac.compare_digest(expected, given) for given in signatures.encode(errors="replace").split()):
        raise WebhookError("bad_signature", "No signature matches. Check the secret, and pass the body as it arrived.")
    if abs(time.time() - float(timestamp)) > tolerance:
        raise WebhookError("stale_webhook", f"It was not signed within {tolerance:g} s of now. Check both clocks.")
    return parse(Job, content)
