"""Real servers, shared by the whole run where a test leaves them as it found them."""

from contextlib import ExitStack

import pytest

from benchmarks.service.harness import Server
from tests.support.servers import KEYS, SMALL_LIMITS, program

pytest.register_assert_rewrite(
    "tests.app.intake.tables", "tests.support.jobs", "tests.support.page", "tests.support.store"
)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """`hiddengraph serve` with one slot, and otherwise its defaults."""
    with Server("serve", tmp_path_factory.mktemp("server"), workers=1, threads=1) as running:
        yield running


@pytest.fixture
def client(server):
    with server.client() as connected:
        yield connected


@pytest.fixture(scope="session")
def keyed_server(tmp_path_factory):
    """`hiddengraph serve` with two API keys and small limits."""
    folder = tmp_path_factory.mktemp("keyed")
    with Server("serve", folder, workers=1, threads=1, api_keys=",".join(KEYS), **SMALL_LIMITS) as running:
        yield running


@pytest.fixture
def start(tmp_path):
    """Starts `serve`, `api` or `worker` for one test, with settings as keywords. All share one data folder."""
    with ExitStack() as stack:

        def start(role="serve", **settings):
            slots = {} if role == "api" else {"workers": 1, "threads": 1}
            return stack.enter_context(Server(role, tmp_path, **slots | settings))

        yield start


@pytest.fixture(scope="session")
def redis_binary():
    return program("redis-server")
