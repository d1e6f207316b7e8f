"""How messages name the parts of a file."""

from solvers.contract.errors import InputError
from solvers.contract.result import Notice
from solvers.contract.wording import quote


def refusal(code: str, detail: str, field: str = "file") -> InputError:
    return InputError(code, detail, f"/{field}")


def notices(**messages: object) -> list[Notice]:
    """A warning for each code whose message is not empty or false."""
    return [Notice(code=code, message=str(message)) for code, message in messages.items() if message]


def about(warnings: list[Notice], **fields: object) -> list[Notice]:
    """With the `nodes`, `rows` or `remedy` that a program can read."""
    return [warning.model_copy(update=fields) for warning in warnings]


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters = chr(ord("A") + letter) + letters
        column -= 1
    return letters


def column_index(letters: str) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def column_title(column: int, name: str) -> str:
    return column_letters(column) + (f" ({quote(name)})" if name else "")
