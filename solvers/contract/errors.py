"""The two ways in which a request can fail."""

from collections.abc import Sequence


class LearnError(Exception):
    """A failure with a stable `code`, and a `detail` that names the cause and the mend."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail


class InputError(LearnError):
    """The request cannot be solved as it stands. `pointer` is the JSON Pointer of the field at fault."""

    def __init__(
        self, code: str, detail: str, pointer: str = "", choices: Sequence[str] = (), parts: Sequence["InputError"] = ()
    ) -> None:
        super().__init__(code, detail)
        self.pointer = pointer
        self.choices = list(choices)
        """Values that the field could take, where only the data can tell."""
        self._parts = list(parts)

    @property
    def errors(self) -> list["InputError"]:
        """One for each field at fault. `pointer` is that of the first."""
        return self._parts or [self]


class SolveError(LearnError):
    """The request was valid, but its problem is infeasible or the solver broke down."""
