"""How messages name the parts of a file."""

from collections.abc import Sequence

from solvers.contract.errors import InputError

LONGEST_QUOTE = 40


def refusal(code: str, detail: str, field: str = "file") -> InputError:
    return InputError(code, detail, f"/{field}")


def quoted(text: str) -> str:
    """A user's text, short and on one line, with control characters spelled out."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 3] + "...")


def listed(items: Sequence[str], most: int = 6) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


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
    return column_letters(column) + (f" ({quoted(name)})" if name else "")
