"""A typed client of the hiddengraph service. Start with `Client(url).learn(signals)`."""

from hiddengraph_client.asynchronous import AsyncClient
from hiddengraph_client.blocking import Client
from hiddengraph_client.errors import (
    AccessError,
    HiddengraphError,
    InputError,
    JobCanceledError,
    JobFailedError,
    NoResultError,
    NotFoundError,
    UnavailableError,
    WaitTimeoutError,
    WebhookError,
)
from hiddengraph_client.fields import Fields
from hiddengraph_client.models import (
    Change,
    Difference,
    Edge,
    Group,
    Hidden,
    HiddenLink,
    Inspection,
    Job,
    Method,
    Notice,
    Result,
)
from hiddengraph_client.webhooks import verify_webhook

__all__ = [
    "AccessError",
    "AsyncClient",
    "Change",
    "Client",
    "Difference",
    "Edge",
    "Fields",
    "Group",
    "Hidden",
    "HiddenLink",
    "HiddengraphError",
    "InputError",
    "Inspection",
    "Job",
    "JobCanceledError",
    "JobFailedError",
    "Method",
    "NoResultError",
    "NotFoundError",
    "Notice",
    "Result",
    "UnavailableError",
    "WaitTimeoutError",
    "WebhookError",
    "verify_webhook",
]
