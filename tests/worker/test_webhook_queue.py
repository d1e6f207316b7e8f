"""Webhooks that are due, on a real broker."""

from tests.support.store import OWNER, create, keys

ROOMY = (100, 100)


def ended(store, url="https://one.example/"):
    return store.cancel(create(store, webhook=url).id, OWNER)


def test_a_delivery_whose_sender_died_is_due_again_and_a_late_report_changes_nothing(store):
    create(store, webhook="https://open.example/")
    job = ended(store)
    (first,) = store.claim_webhooks(0, ROOMY, [])
    (second,) = store.claim_webhooks(60, ROOMY, [])
    assert (first.id, second.id, store.claim_webhooks(60, ROOMY, [])) == (job.id, job.id, [])
    store.settle_webhook(second, "delivered", "", 0)
    for late in (first, second):
        store.settle_webhook(late, "pending", "timeout", 0)
    found = store.get(job.id, OWNER)
    assert (found.webhook_status, found.webhook_attempts, store.usage().pending_webhooks) == ("delivered", 2, 0)


def test_one_receiver_cannot_take_every_place(store):
    other = ended(store, "https://other.example/")
    for index in range(5):
        ended(store, f"https://one.example/{index}")
    taken = store.claim_webhooks(60, (10, 3), ["https://one.example/a"])
    assert (len(taken), taken[-1].id) == (3, other.id)
    assert len(store.claim_webhooks(60, (2, 3), ["https://other.example/"])) == 1


def test_a_deleted_job_leaves_nothing_even_if_its_delivery_was_under_way(store, broker):
    job = ended(store)
    (taken,) = store.claim_webhooks(60, ROOMY, [])
    store.delete(job.id, OWNER)
    store.settle_webhook(taken, "pending", "timeout", 0)
    assert keys(broker) == {"stats"}
