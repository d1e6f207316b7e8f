import pytest

from app.intake import reading
from app.intake.formats import read_file


@pytest.fixture
def in_process(monkeypatch):
    """The same reader, less the second that its process takes to start."""
    monkeypatch.setattr(reading, "read_apart", read_file)
