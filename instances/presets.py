"""Standard equipment, and the short way to name a container: `40HC`, `EURx150:4`, `450x210x200:1`."""

import re
from typing import Any, NamedTuple

from estiba.instances.errors import InputError
from estiba.instances.units import convert_down


class Preset(NamedTuple):
    millimetres: tuple[int, ...]  # in the order of LENGTH_KEYS; the door may be missing
    payload_kg: int
    inches: tuple[int, ...] | None = None  # for equipment built in inches, whose millimetres are rounded


LENGTH_KEYS = ("length", "width", "height", "door_width", "door_height")
PRESETS = {
    "20ft": Preset((5896, 2350, 2393, 2340, 2274), 28180),
    "40ft": Preset((12032, 2350, 2392, 2340, 2274), 26730),
    "40HC": Preset((12032, 2350, 2697, 2340, 2577), 26540),
    "45HC": Preset((13556, 2347, 2696, 2340, 2584), 25660),
    "trailer": Preset((13600, 2450, 2680), 24000),
    "53ft": Preset((16002, 2540, 2743, 2489, 2743), 20412, inches=(630, 100, 108, 98, 108)),
}
EUR_PALLET_MM = (1200, 800)

_NUMBER = r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*"
_SIZE = re.compile("[x×*]".join([_NUMBER] * 3), re.IGNORECASE)
_PALLET = re.compile(f"EUR[x×*]{_NUMBER}", re.IGNORECASE)


def container_entry(text: str, length_unit: str | None, weight_unit: str | None) -> dict[str, Any]:
    """The container that `text` names, as an entry of an instance with these units."""
    kind, colon, count = (part.strip() for part in text.partition(":"))
    if colon and not re.fullmatch("[0-9]{1,12}", count):
        raise InputError(f"the count after the colon must be a whole number, not {count!r}")
    entry = _equipment(kind, length_unit, weight_unit or "kg")
    return entry | {"count": int(count)} if colon else entry


def _equipment(kind: str, length_unit: str | None, weight_unit: str) -> dict[str, Any]:
    if size := _SIZE.fullmatch(kind):
        return {"name": "x".join(size.groups()), **dict(zip(LENGTH_KEYS, map(float, size.groups()), strict=False))}
    if pallet := _PALLET.fullmatch(kind):
        return {"name": f"EURx{pallet[1]}", **_lengths(EUR_PALLET_MM, "mm", length_unit), "height": float(pallet[1])}
    for name, preset in PRESETS.items():
        if name.lower() == kind.lower():
            if preset.inches and length_unit in ("in", "ft"):
                lengths = _lengths(preset.inches, "in", length_unit)
            else:
                lengths = _lengths(preset.millimetres, "mm", length_unit)
            return {"name": name, **lengths, "max_weight": convert_down(preset.payload_kg, "kg", weight_unit)}
    raise InputError(
        f"expected one of {', '.join(PRESETS)}, a pallet with the height of its load such as EURx150, "
        "or a size such as 450x210x200"
    )


def _lengths(lengths: tuple[int, ...], unit: str, to: str | None) -> dict[str, float]:
    if to is None:
        raise InputError("the input names no length unit to convert this container to; give one with --length-unit")
    return {key: convert_down(length, unit, to) for key, length in zip(LENGTH_KEYS, lengths, strict=False)}
