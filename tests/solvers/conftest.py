import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="package")
def one_thread():
    """These matrices are small, and threads only get in each other's way."""
    with threadpool_limits(1):
        yield
