"""Units of measurement, as far as is needed to bring one node's values to one unit."""

import unicodedata
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array


class Unit(NamedTuple):
    """A value v in this unit is `factor * v + offset` in the base unit of its dimension."""

    dimension: str
    factor: float = 1.0
    offset: float = 0.0


FRACTION = "fraction"
_SMALL = {"p": 1e-12, "n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1, "": 1.0, "h": 1e2, "k": 1e3}
_LARGE = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_LARGE |= {"Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40}
# Each unit takes only the prefixes that it is used with, so that MS is no megasiemens, and mb no millibit.
_PREFIXED = [
    (_SMALL | {"K": 1e3}, "s m g L A Ah N mol M S V lx", {"l": Unit("L"), "bar": Unit("Pa", 1e5)}),
    (_LARGE, "B bit", {"b": Unit("bit"), "bits": Unit("bit"), "bps": Unit("bit/s")}),
    (_SMALL | _LARGE, "W VA Hz Pa J Ω eV", {"Wh": Unit("J", 3600)}),
]
_SPELLED_PREFIXES = {
    "": "",
    "nano": "n",
    "micro": "u",
    "milli": "m",
    "centi": "c",
    "kilo": "k",
    "mega": "M",
    "giga": "G",
}
_SPELLED = {"second": "s", "metre": "m", "meter": "m", "gram": "g", "litre": "L", "liter": "L", "volt": "V"}
_SPELLED |= {"watt": "W", "byte": "B"}
_OTHERS = {
    "msec": Unit("s", 1e-3),
    "sec": Unit("s"),
    "min minute": Unit("s", 60),
    "h hr hour": Unit("s", 3600),
    "d day": Unit("s", 86_400),
    "wk week": Unit("s", 7 * 86_400),
    "month": Unit("s", 365.25 / 12 * 86_400),
    "yr year": Unit("s", 365.25 * 86_400),
    "in inch inches": Unit("m", 0.0254),
    "ft feet": Unit("m", 0.3048),
    "mi mile": Unit("m", 1609.344),
    "mph": Unit("m/s", 0.44704),
    "kph kmh": Unit("m/s", 1 / 3.6),
    "kn kt knot": Unit("m/s", 1852 / 3600),
    "oz": Unit("g", 28.349523125),
    "lb pound": Unit("g", 453.59237),
    "t": Unit("g", 1e6),
    "m3": Unit("L", 1e3),
    "mb": Unit("bit", 1e6),
    "gb": Unit("bit", 1e9),
    "psi": Unit("Pa", 6894.757),
    "mmhg": Unit("Pa", 133.322),
    "inhg": Unit("Pa", 3386.389),
    FRACTION: Unit("1"),
    "%": Unit("1", 0.01),
    "ppm": Unit("1", 1e-6),
    "ppb": Unit("1", 1e-9),
    "°c degc oc c": Unit("K", 1, 273.15),
    "°f degf of f": Unit("K", 5 / 9, 459.67 * 5 / 9),
    "k": Unit("K"),
    "° deg": Unit("°"),
    "db": Unit("dB"),
    "dbm": Unit("dBm"),
    "rpm bpm": Unit("Hz", 1 / 60),
}
_BY_SYMBOL = {
    prefix + symbol: Unit(base.dimension, size * base.factor)
    for prefixes, bases, derived in _PREFIXED
    for symbol, base in ({symbol: Unit(symbol) for symbol in bases.split()} | derived).items()
    for prefix, size in prefixes.items()
}
_BY_WORD = {word: unit for words, unit in _OTHERS.items() for word in words.split()} | {
    start + word: _BY_SYMBOL[prefix + symbol]
    for start, prefix in _SPELLED_PREFIXES.items()
    for word, symbol in _SPELLED.items()
    if prefix + symbol in _BY_SYMBOL
}
# As in 950, 1.2k and 3M. Beside other units, K and M are kelvin and molar, and B is a byte.
_MULTIPLES = _LARGE | {"Mil": 1e6, "million": 1e6, "B": 1e9, "bn": 1e9, "Bil": 1e9, "billion": 1e9}


def find_unit(text: str) -> Unit | None:
    text = unicodedata.normalize("NFKC", text)
    multiple, _, rest = text.partition(" ")
    if rest and multiple in _MULTIPLES:
        unit = _any_unit(rest)
        return Unit(unit.dimension, _MULTIPLES[multiple] * unit.factor)
    above, _, below = (text := text.replace(" ", "")).partition("/")
    if below:
        top, bottom = _any_unit(above), find_unit(below)
        return bottom and Unit(f"{top.dimension}/{bottom.dimension}", top.factor / bottom.factor)
    if text in _BY_SYMBOL:
        return _BY_SYMBOL[text]
    return _BY_WORD.get(text.lower()) or _BY_WORD.get(text.lower().removesuffix("s"))


def _any_unit(text: str) -> Unit:
    """One that is not known converts only to itself."""
    return find_unit(text) or Unit(text.lower().removesuffix("s"))


def is_known_unit(text: str) -> bool:
    return text in _MULTIPLES or find_unit(text) is not None


def conversion(texts: list[str], target: str) -> tuple[Array, Array] | None:
    """The factors and offsets, each (len(texts),), that take each unit to `target`. None if one does not convert."""
    if set(texts) <= set(_MULTIPLES):
        return np.array([_MULTIPLES[text] / _MULTIPLES[target] for text in texts]), np.zeros(len(texts))
    *units, goal = map(_any_unit, (*texts, target))
    if any(unit.dimension != goal.dimension for unit in units):
        return None
    factors, offsets = np.array([(unit.factor, unit.offset - goal.offset) for unit in units]).T / goal.factor
    return factors, offsets
