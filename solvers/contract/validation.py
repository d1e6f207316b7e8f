"""From plain values to a model, or to an error that names every bad field."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from solvers.contract.errors import InputError
from solvers.contract.wording import quote

Model = TypeVar("Model", bound=BaseModel)

_MAX_ERRORS = 20
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
# A lower bound under this only keeps a positive parameter from underflowing.
_TINY = 1e-50


def parse(
    model: type[Model],
    fields: Mapping[str, Any],
    code: str = "invalid_request",
    within: tuple[str, ...] = (),
    other_names: Iterable[str] = (),
) -> Model:
    """`within` is the path to the fields. `other_names` are those that may stand beside the model's in a request."""
    try:
        return model.model_validate(dict(fields))
    except ValidationError as invalid:
        found = invalid.errors(include_url=False)
    known = ", ".join(dict.fromkeys([*other_names, *model.model_fields])) or "none"
    reasons: dict[tuple[str, ...], dict[str, None]] = {}
    for error in found:
        path, text = (*within, *_path(error, fields)), reason(error)
        if error["type"] == "extra_forbidden" and len(error["loc"]) == 1 and known:
            text, known = f"{text}. The fields are: {known}", ""
        reasons.setdefault(path, {})[text] = None
        if len(reasons) > _MAX_ERRORS:
            break
    # A value that fits no member of a union has an error from each. One from deeper inside says the most.
    inner = {path[:length] for path in reasons for length in range(len(path))}
    raise combine(
        [
            InputError(code, f"{_name('.'.join(path))}: {'; or '.join(texts)}.", _pointer(path))
            for path, texts in reasons.items()
            if path not in inner
        ]
    )


def combine(errors: Sequence[InputError]) -> InputError:
    """One error that tells of all, with the code and the pointer of the first."""
    by_pointer: dict[str, InputError] = {}
    for error in (each for combined in errors for each in combined.errors):
        by_pointer.setdefault(error.pointer, error)
    first, *rest = list(by_pointer.values())[:_MAX_ERRORS]
    if not rest:
        return first
    detail = " ".join(error.detail for error in (first, *rest))
    return InputError(first.code, detail, first.pointer, first.choices, parts=[first, *rest])


def reason(error: Mapping[str, Any]) -> str:
    """One of Pydantic's errors in words."""
    if error["type"] == "extra_forbidden":
        return "there is no such field"
    for name, bound in error.get("ctx", {}).items():
        if name == "ge" and 0 < bound < _TINY and _is_not_positive(error["input"]):
            return "must be above 0"
        if name in _BOUNDS:
            return f"must be {_BOUNDS[name]} {bound:{'d' if isinstance(bound, int) else 'g'}}"
    return str(error["msg"]).removeprefix("Value error, ")


def _is_not_positive(value: Any) -> bool:
    return isinstance(value, int | float) and value <= 0


def _path(error: Mapping[str, Any], fields: Any) -> list[str]:
    """Its place in the request. Pydantic's `loc` also names the members of unions, which are no part of that."""
    path, steps = [], error["loc"]
    for depth, step in enumerate(steps, 1):
        if isinstance(fields, Mapping) and step in fields:
            fields = fields[step]
        elif isinstance(step, int):
            fields = fields[step] if isinstance(fields, list | tuple) and step < len(fields) else None
        elif depth < len(steps) or error["type"] not in ("missing", "extra_forbidden"):
            continue
        path.append(str(step).encode(errors="replace").decode())
    return path


def _name(field: str) -> str:
    """The name of an unknown field is the caller's text."""
    return f"`{field}`" if re.fullmatch(r"[\w.]{1,60}", field, re.ASCII) else quote(field)


def _pointer(path: Iterable[str]) -> str:
    return "".join("/" + step.replace("~", "~0").replace("/", "~1") for step in path)
