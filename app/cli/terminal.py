"""What `hiddengraph learn` shows in a terminal."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from app.intake import FileOptions
from solvers import Edge, Options, Preprocess, Result
from solvers.views.summary import (
    LEFT_OVER,
    comparison_in_words,
    evidence_in_words,
    links_in_words,
    quality_in_words,
    size_in_words,
    strongest_first,
    tuning_in_words,
)

MOST_SHOWN = 5
_FIELDS = {*FileOptions.model_fields, *Options.model_fields, "cores"} - {"preprocess", "groups"}
FLAGS = {
    **{name: "--" + name.replace("_", "-") for name in _FIELDS},
    **{f"preprocess.{name}": "--" + name.replace("_", "-") for name in Preprocess.model_fields},
    "edges.rule": "--edges",
    "params": "--param",
    "degree": "--param degree",
    "max_hidden": "--param max_hidden",
    "edges.value": "--edges",
}


def with_flags(message: str) -> str:
    """Messages name the fields of a request, which here are flags."""
    return re.sub(
        r"`([\w.]+)(?::( \w+))?`",
        lambda match: FLAGS[match[1]] + (match[2] or "") if match[1] in FLAGS else match[0],
        message,
    )


def say(line: str, stream: TextIO) -> None:
    """One line, in which a file's text can neither steer the terminal nor fail to encode."""
    printable = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
    encoding = stream.encoding or "utf-8"
    print(printable.encode(encoding, "backslashreplace").decode(encoding), file=stream)


@contextmanager
def progress_bar(*, quiet: bool) -> Iterator[Callable[[float, str], None]]:
    console = Console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True, disable=quiet or not console.is_terminal) as bar:
        task = bar.add_task("reading", total=1)
        yield lambda fraction, stage: bar.update(task, completed=fraction, description=stage)


def _measures(edge: Edge) -> str:
    fields = edge.model_dump(exclude={"source", "target"}, exclude_defaults=True)
    shown = {name: f"{value:.3g}" if isinstance(value, float) else value for name, value in fields.items()}
    return "  ".join(name if value is True else f"{name} {value}" for name, value in shown.items())


def summary(result: Result) -> list[str]:
    samples = f" from {result.n_samples:,} samples" if result.n_samples else ""
    seconds = result.diagnostics.solve_seconds
    quality = result.quality
    lines = [quality_in_words(quality), *(f"  {with_flags(reason)}" for reason in quality.reasons)] if quality else []
    lines += [f"{size_in_words(result)}{samples}, by {result.method} in {seconds:.2f} s.", *tuning_in_words(result)]
    strongest = strongest_first(result)[:MOST_SHOWN]
    pairs = [f"{edge.source} -- {edge.target}" for edge in strongest]
    if pairs:
        width = max(map(len, pairs))
        lines.append("Strongest edges:")
        lines += [f"  {pair:<{width}}  {_measures(edge)}" for pair, edge in zip(pairs, strongest, strict=True)]
    hidden = result.hidden
    lines.append(evidence_in_words(hidden))
    lines += links_in_words(hidden) + ([with_flags(LEFT_OVER)] if hidden.loadings else [])
    if hidden.evidence in ("strong", "weak") and hidden.scores and not hidden.links:
        ranked = sorted(zip(hidden.scores, result.nodes, strict=True), reverse=True)[:MOST_SHOWN]
        likeliest = ", ".join(f"{name} ({score:.2f})" for score, name in ranked if score > 0)
        lines.append(f"Likeliest to have a hidden neighbour: {likeliest or 'none'}")
    return lines + comparison_in_words(result)
