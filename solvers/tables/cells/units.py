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


_PREFIXES = {"p": 1e-12, "n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1, "": 1.0, "h": 1e2}
_PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40}
_PREFIXED = {
    base: Unit(base)
    for base in [
        "s",
        "m",
        "g",
        "L",
        "V",
        "A",
        "W",
        "VA",
        "Ah",
        "Hz",
        "Pa",
        "J",
        "N",
        "mol",
        "M",
        "B",
        "bit",
        "bps",
        "Ω",
        "S",
        "lx",
        "eV",
    ]
}
_PREFIXED |= {"l": Unit("L"), "Wh": Unit("J", 3600), "bar": Unit("Pa", 1e5)}
_OTHERS = {
    "msec millisecond": Unit("s", 1e-3),
    "sec second": Unit("s"),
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
    "lb": Unit("g", 453.59237),
    "t": Unit("g", 1e6),
    "m3": Unit("L", 1e3),
    "byte": Unit("B"),
    "psi": Unit("Pa", 6894.757),
    "mmhg": Unit("Pa", 133.322),
    "inhg": Unit("Pa", 3386.389),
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
    for symbol, base in _PREFIXED.items()
    for prefix, size in _PREFIXES.items()
    if prefix + symbol != "dB"
}
_BY_WORD = {word: unit for words, unit in _OTHERS.items() for word in words.split()}
# As in 950, 1.2k and 3M. Beside other units, K and M are kelvin and molar.
_MULTIPLES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "bn": 1e9}


def find_unit(text: str) -> Unit | None:
    text = unicodedata.normalize("NFKC", text).replace(" ", "")
    above, _, below = text.partition("/")
    if below:
        top, bottom = find_unit(above) or Unit(above), find_unit(below)
        return bottom and Unit(f"{top.dimension}/{bottom.dimension}", top.factor / bottom.factor)
    return _BY_SYMBOL.get(text) or _BY_WORD.get(text.lower()) or _BY_WORD.get(text.lower().removesuffix("s"))


def is_known_unit(text: str) -> bool:
    return text in _MULTIPLES or find_unit(text) is not None


def conversion(texts: list[str], target: str) -> tuple[Array, Array] | None:
    """The factors and offsets, each (len(texts),), that take each unit to `target`. None if one does not convert."""
    if set(texts) <= set(_MULTIPLES):
        return np.array([_MULTIPLES[text] / _MULTIPLES[target] for text in texts]), np.zeros(len(texts))
    *units, goal = (find_unit(text) or Unit(text.lower().removesuffix("s")) for text in (*texts, target))
    if any(unit.dimension != goal.dimension for unit in units):
        return None
    factors, offsets = np.array([(unit.factor, unit.offset - goal.offset) for unit in units]).T / goal.factor
    return factors, offsets
