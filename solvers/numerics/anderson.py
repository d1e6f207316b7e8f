"""Anderson acceleration of a fixed-point iteration, with a safeguard."""

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array

RIDGE = 1e-10
ALLOWED_GROWTH = 2.0


class Anderson:
    def __init__(self, size: int, memory: int) -> None:
        self._image_changes = np.empty((memory, size))
        self._step_changes = np.empty((memory, size))
        self._gram = np.empty((memory, memory))
        self._overlaps = np.empty(0)
        self._memory = memory
        self.forget()

    def forget(self) -> None:
        """Call when the map changes."""
        self._count = 0
        self._last: tuple[Array, Array, float] | None = None

    def next_point(self, point: Array, step: Array, length: float) -> Array:
        """Where to go, given that the map takes `point` to `point + step`, and that `length` is the step's square."""
        image, last = point + step, self._last
        if last is not None and self._count and not length <= ALLOWED_GROWTH * last[2]:
            self.forget()
            return last[0]
        self._last = (image, step, length)
        if last is None:
            return image
        slot = self._count % self._memory
        self._count += 1
        used = min(self._count, self._memory)
        np.subtract(image, last[0], out=self._image_changes[slot])
        change = np.subtract(step, last[1], out=self._step_changes[slot])
        overlaps = self._step_changes[:used].dot(step)
        # The overlaps with the new change are those with this step less those with the last, which saves a pass.
        known = min(self._count - 1, used)
        self._gram[slot, :known] = self._gram[:known, slot] = overlaps[:known] - self._overlaps[:known]
        self._gram[slot, slot] = (1 + RIDGE) * change.dot(change) + RIDGE * length
        self._overlaps = overlaps
        _, mix, failed = lapack.dposv(self._gram[:used, :used], overlaps)
        if failed:
            self.forget()
            return image
        return np.asarray(image - mix.dot(self._image_changes[:used]))


class LeapingAnderson(Anderson):
    """Accelerates the map of several steps at once.

    Those damp the fast modes, which in a single step drown the slow ones that take the time. It also makes a long
    memory cheap.
    """

    def __init__(self, size: int, memory: int, steps: int) -> None:
        self._steps = steps
        super().__init__(size, memory)

    def forget(self) -> None:
        super().forget()
        self._taken = 0

    def next_point(self, point: Array, step: Array, length: float) -> Array:
        if not self._taken:
            self._origin = point.astype(np.float64)
        self._taken = (self._taken + 1) % self._steps
        if self._taken:
            return point + step
        leap = point + step - self._origin
        return super().next_point(self._origin, leap, float(leap.dot(leap))).astype(point.dtype)
