"""Units of length and weight."""

from fractions import Fraction
from math import floor
from typing import Literal

from estiba.instances.lengths import TICKS_PER_UNIT

LengthUnit = Literal["mm", "cm", "m", "in", "ft"]
DistanceUnit = Literal["km", "mi", "m"]
WeightUnit = Literal["g", "kg", "t", "lb"]

MILLIMETRES = {
    "mm": Fraction(1),
    "cm": Fraction(10),
    "m": Fraction(1000),
    "in": Fraction("25.4"),
    "ft": Fraction("304.8"),
}
GRAMS = {"g": Fraction(1), "kg": Fraction(1000), "t": Fraction(10**6), "lb": Fraction("453.59237")}
KILOMETRES = {"km": 1.0, "mi": 1.609344, "m": 0.001}  # of distances between stops


def convert(amount: float, unit: str, to: str) -> float:
    """A length or a weight in another unit, as nearly as a float can hold it."""
    return float(_exactly(amount, unit, to))


def convert_down(amount: float, unit: str, to: str) -> float:
    """A capacity in another unit, rounded down to four places so that it never promises too much."""
    return floor(_exactly(amount, unit, to) * TICKS_PER_UNIT) / TICKS_PER_UNIT


def _exactly(amount: float, unit: str, to: str) -> Fraction:
    scale = MILLIMETRES if unit in MILLIMETRES else GRAMS
    return Fraction(str(amount)) * scale[unit] / scale[to]
