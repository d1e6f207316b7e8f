"""Tables in Markdown, printed a row at a time since rows can take minutes."""

from collections.abc import Iterable


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str, title: str | None = None) -> None:
    if title:
        print(f"\n{title}\n")
    print_row(names)
    print("|---" * len(names) + "|")


def print_figures(label: str, values: Iterable[float], digits: int = 3) -> None:
    print_row([label, *(f"{value:.{digits}f}" for value in values)])


def marked(values: list[float]) -> list[str]:
    """With the best in bold."""
    cells = [f"{value:.2f}" for value in values]
    return [f"**{cell}**" if cell == max(cells) else cell for cell in cells]
