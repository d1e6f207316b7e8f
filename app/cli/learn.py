"""`hiddengraph learn`: its flags."""

import csv
from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(panel: str, help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


OUT, FILE, DATA, SOLVE = "Output", "Reading the file", "Preparing the data", "Solving"
PAIRS = "as a,b: lines of CSV, one for each pair. Repeatable."


def learn(
    file: Annotated[Path, typer.Argument(help="A table: CSV, xlsx, Parquet, npy, .mat and more. - is standard input.")],
    output: Annotated[
        list[Path] | None,
        _flag(OUT, "Write a .csv, .graphml, .npz, .svg or .json file, or - to print. Repeatable.", "--output", "-o"),
    ] = None,
    format: Annotated[str | None, _flag(OUT, "The format of an output whose name does not tell it.")] = None,
    signals_output: Annotated[Path | None, _flag(OUT, "Write the hidden nodes' signals to this CSV file.")] = None,
    around: Annotated[
        str | None, _flag(OUT, "In a picture, draw only this node's neighbourhood.", metavar="NODE")
    ] = None,
    quiet: Annotated[bool, _flag(OUT, "Show only warnings and errors.", "--quiet", "-q")] = False,
    kind: Annotated[str | None, _flag(FILE, "signals or covariance.")] = None,
    layout: Annotated[str | None, _flag(FILE, "samples_by_nodes, or nodes_by_samples if each row is a node.")] = None,
    columns: Annotated[list[str] | None, _flag(FILE, "The columns to keep, such as G:R or north,south.")] = None,
    sheet: Annotated[str | None, _flag(FILE, "The sheet, or the variable of a .mat, .npz or HDF5 file.")] = None,
    header_row: Annotated[int | None, _flag(FILE, "The row of column names, from 1. 0 if there is none.")] = None,
    separator: Annotated[str | None, _flag(FILE, "One of , ; | tab space")] = None,
    decimal: Annotated[str | None, _flag(FILE, "The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, _flag(FILE, "Such as cp1250.")] = None,
    missing_marks: Annotated[list[str] | None, _flag(FILE, "Further words for a gap, such as Calib,Err.")] = None,
    word_order: Annotated[
        list[str] | None, _flag(FILE, "A scale's words from lowest to highest, such as cold,warm,hot. Repeatable.")
    ] = None,
    labels: Annotated[list[str] | None, _flag(FILE, "Columns that only label the rows, even with numbers.")] = None,
    group_by: Annotated[
        list[str] | None, _flag(FILE, "The columns that hold each row's person, run or site. '' for no groups.")
    ] = None,
    nodes: Annotated[list[str] | None, _flag(FILE, "Names for the nodes, such as a,b,c.")] = None,
    n_samples: Annotated[int | None, _flag(FILE, "The number of samples behind a covariance.")] = None,
    method: Annotated[str | None, _flag(SOLVE, "Default: auto.", "--method", "-m")] = None,
    param: Annotated[
        list[str] | None, _flag(SOLVE, "A parameter of the method. Repeatable.", "--param", "-p", metavar="NAME=VALUE")
    ] = None,
    tune: Annotated[
        bool, _flag(SOLVE, "Choose the settings left open. A --param may then list values, as degree=2,4,8.", "--tune")
    ] = False,
    engine: Annotated[str | None, _flag(SOLVE, "native or cvxpy.")] = None,
    center: Annotated[bool | None, _flag(DATA, "Subtract each node's mean.", "--center/--no-center")] = None,
    scale: Annotated[str | None, _flag(DATA, "auto, none, global or per_node.")] = None,
    missing: Annotated[str | None, _flag(DATA, "auto, error, drop_samples, pairwise or weighted.")] = None,
    missing_codes: Annotated[list[str] | None, _flag(DATA, "Numbers for a gap, such as 99,-999, or none.")] = None,
    transform: Annotated[str | None, _flag(DATA, "auto, none, log, rank or clr.")] = None,
    outliers: Annotated[str | None, _flag(DATA, "auto, keep or drop.")] = None,
    time: Annotated[str | None, _flag(DATA, "auto, none, prewhiten or difference.")] = None,
    batches: Annotated[str | None, _flag(DATA, "auto, keep, center or runs.")] = None,
    dependent: Annotated[str | None, _flag(DATA, "auto, keep or set_aside.")] = None,
    order: Annotated[str | None, _flag(DATA, "auto, sent or time.")] = None,
    repeats: Annotated[str | None, _flag(DATA, "auto, keep or drop.")] = None,
    placeholders: Annotated[str | None, _flag(DATA, "auto, keep or blank.")] = None,
    angles: Annotated[str | None, _flag(DATA, "auto, keep or unwrap.")] = None,
    profile: Annotated[str | None, _flag(DATA, "auto, none, daily or weekly.")] = None,
    hidden_signals: Annotated[bool, _flag(SOLVE, "Estimate each hidden node's signal.", "--hidden-signals")] = False,
    edges: Annotated[
        str | None,
        _flag(SOLVE, "auto, two_means, nonzero, threshold=WEIGHT, top=COUNT, confidence=SHARE or probability=SHARE."),
    ] = None,
    known_edges: Annotated[list[str] | None, _flag(SOLVE, f"Nodes that must be linked, {PAIRS}")] = None,
    forbidden_edges: Annotated[list[str] | None, _flag(SOLVE, f"Nodes that may not be linked, {PAIRS}")] = None,
    resamples: Annotated[
        int | None, _flag(SOLVE, "How many refits measure each edge's confidence, such as 100.")
    ] = None,
    compare: Annotated[bool, _flag(SOLVE, "Give each group's graph, and what differs.", "--compare")] = False,
    changes: Annotated[bool, _flag(SOLVE, "Look for rows at which the graph changes.", "--changes")] = False,
    false_discovery_rate: Annotated[float | None, _flag(SOLVE, "For --compare and --changes. Default: 0.05.")] = None,
    cores: Annotated[int | None, _flag(SOLVE, "The most cores for tuning, refits and groups. Default: all.")] = None,
    seed: Annotated[int | None, _flag(SOLVE, "Default: 0.")] = None,
) -> None:
    """Learn a graph from a file, with no server."""
    # Every server process loads this module, and none of them needs what follows.
    from app.cli.local import run

    rule, _, value = (edges or "").partition("=")
    codes = _items(missing_codes)
    params = dict(map(_name_and_value, param or ()))
    lists = {name: _values(text) for name, text in params.items() if tune and isinstance(text, str) and "," in text}
    options = {
        "kind": kind,
        "layout": layout,
        "columns": _items(columns),
        "sheet": sheet,
        "header_row": header_row,
        "separator": separator,
        "decimal": decimal,
        "encoding": encoding,
        "missing_marks": _items(missing_marks),
        "word_order": _csv_rows(word_order),
        "labels": _items(labels),
        "group_by": group_by and [name for name in _items(group_by) or () if name],
        "nodes": _items(nodes),
        "n_samples": n_samples,
        "method": method,
        "params": {name: value for name, value in params.items() if name not in lists},
        "tune": lists or tune,
        "engine": engine,
        "preprocess": {
            "center": center,
            "scale": scale,
            "missing": missing,
            "missing_codes": None if codes is None else [_value(code) for code in codes if code != "none"],
            "transform": transform,
            "outliers": outliers,
            "time": time,
            "batches": batches,
            "dependent": dependent,
            "order": order,
            "repeats": repeats,
            "placeholders": placeholders,
            "angles": angles,
            "profile": profile,
        },
        "edges": {"rule": rule or None, "value": _value(value) if value else None},
        "seed": seed,
        "hidden_signals": hidden_signals or signals_output is not None or format == "signals",
        "compare": compare or format in ("groups", "differences"),
        "changes": changes or format == "changes",
        "false_discovery_rate": false_discovery_rate,
        "resamples": resamples,
        "known_edges": _csv_rows(known_edges),
        "forbidden_edges": _csv_rows(forbidden_edges),
    }
    raise typer.Exit(
        run(file, options, output or [], format, signals_output=signals_output, around=around, quiet=quiet, cores=cores)
    )


def _items(flags: list[str] | None) -> list[str] | None:
    return [item.strip() for flag in flags for item in flag.split(",")] if flags else None


def _csv_rows(flags: list[str] | None) -> list[list[str]] | None:
    if not flags:
        return None
    return [row for flag in flags for row in csv.reader(flag.splitlines(), skipinitialspace=True) if row]


def _name_and_value(text: str) -> tuple[str, int | float | str]:
    name, _, value = text.partition("=")
    return name.strip(), _value(value.strip())


def _values(text: str) -> list[int | float | str]:
    return [_value(item.strip()) for item in text.split(",") if item.strip()]


def _value(text: str) -> int | float | str:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return text
