"""Progress reports that nest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

T = TypeVar("T")
Listener: TypeAlias = Callable[[float, str], None]


@dataclass(frozen=True)
class Progress:
    """A stretch of the whole solve. Call it with the fraction of that stretch that is done."""

    listener: Listener | None = None
    start: float = 0.0
    end: float = 1.0
    stage: str = "solving"

    def __call__(self, fraction: float) -> None:
        if self.listener is not None:
            self.listener(self._overall(fraction), self.stage)

    def part(self, start: float, end: float, stage: str | None = None) -> "Progress":
        return Progress(self.listener, self._overall(start), self._overall(end), stage or self.stage)

    def step(self, index: int, count: int, stage: str | None = None) -> "Progress":
        return self.part(index / count, (index + 1) / count, stage)

    def as_one_stage(self) -> "Progress":
        """The same stretch, whose parts all report under its name."""
        return Progress(lambda fraction, _: self(fraction)) if self.listener else self

    def each(self, items: Sequence[T]) -> Iterator[T]:
        for done, item in enumerate(items):
            self(done / len(items))
            yield item

    def _overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(fraction, 0.0), 1.0)


def never_backwards(listener: Listener) -> Listener:
    furthest = 0.0

    def report(fraction: float, stage: str) -> None:
        nonlocal furthest
        furthest = max(furthest, fraction)
        listener(furthest, stage)

    return report
