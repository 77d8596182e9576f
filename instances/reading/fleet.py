"""Choosing containers as `--container` does: `40HC:2,cost=1900,payload=24t`, or one's own by name."""

import re
from collections.abc import Callable, Mapping, Sequence

from estiba.instances.container_units import Entry, Units
from estiba.instances.errors import InputError
from estiba.instances.instance import Container
from estiba.instances.presets import KINDS, PRESETS, container_entry, is_known_kind
from estiba.instances.units import GRAMS, convert_down
from estiba.instances.validation import shown, suggestion, validated

KEYS = {"cost": "cost", "payload": "max_weight", "max_weight": "max_weight", "count": "count", "name": "name"}
KEYS |= {"cost_per_distance": "cost_per_distance"}
NAMES_LISTED = 12
_BEFORE_A_KEY = re.compile(r"[,:] *(?=[\w-]{1,30} ?=)")
AMOUNT = re.compile(r"([0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20}) ?([a-z]*)")


def chosen_container(text: str, units: Units, own: Sequence[Entry], origin: str) -> Container:
    """One's own equipment goes before a preset of the same name."""
    try:
        entry = _entry(text, units, own)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return validated(Container, entry, origin)


def is_preset_or_size(text: str) -> bool:
    """Whether the choice can be met without any equipment of one's own."""
    return is_known_kind(re.split("[,:]", text)[0].strip())


def split_choice(text: str, own: Sequence[Entry]) -> tuple[str, list[str]]:
    """The kind, and each `KEY=VALUE` that follows it. A count after a colon is one of those."""
    if own_named(text.strip(), own):  # a name may hold any character
        return text.strip(), []
    head, *pairs = _BEFORE_A_KEY.split(text.strip())
    kind, colon, count = (part.strip() for part in head.rpartition(":"))
    if not colon or own_named(head.strip(), own):
        return head.strip(), pairs
    return kind, [f"count={count}", *pairs]


def given_values(pairs: Sequence[str], keys: Mapping[str, str], read: Callable[[str, str], object]) -> Entry:
    """`keys` has the key that each word stands for, and `read` makes a key's value from its text."""
    given: Entry = {}
    for pair in pairs:
        word, _, value = (part.strip() for part in pair.partition("="))
        if (key := keys.get(word.lower().replace("-", "_"))) is None:
            *others, last = (next(word for word in keys if keys[word] == key) for key in dict.fromkeys(keys.values()))
            advice = suggestion(word, keys) or f"; the keys are {', '.join(others)} and {last}"
            raise InputError(f"unknown key {shown(word)}{advice}")
        if key in given:
            raise InputError(f"the {word} is given twice")
        given[key] = read(key, value)
    return given


def whole_count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,12}", text):
        raise InputError(f"the count after the colon must be a whole number, not {shown(text)}")
    return int(text)


def listed_names(names: Sequence[str]) -> str:
    return ", ".join([*map(shown, names[:NAMES_LISTED]), *["..."] * (len(names) > NAMES_LISTED)])


def own_named(name: str, own: Sequence[Entry]) -> Entry | None:
    exact = (entry for entry in own if entry["name"] == name)
    alike = (entry for entry in own if entry["name"].casefold() == name.casefold())
    return next(exact, None) or next(alike, None)


def _entry(text: str, units: Units, own: Sequence[Entry]) -> Entry:
    kind, pairs = split_choice(text, own)
    if not (entry := own_named(kind, own)) and not is_known_kind(kind):
        raise InputError(_unknown(kind, own))
    given = given_values(pairs, KEYS, lambda key, value: _value(key, value, units))
    return (entry or container_entry(kind, *units)) | given


def _unknown(kind: str, own: Sequence[Entry]) -> str:
    names = [entry["name"] for entry in own]
    yours = f"; or one of your own: {listed_names(names)}" if names else ""
    form = "; a count, a cost and a payload follow it as in 40HC:2,cost=1900,payload=24000" * bool(set(kind) & {*":="})
    return f"expected one of {KINDS}{yours}{form or suggestion(kind, [*PRESETS, *names])}"


def _value(key: str, text: str, units: Units) -> str | float:
    if key == "name":
        return text
    if key == "count":
        return whole_count(text)
    amount = AMOUNT.fullmatch(text.lower())
    if amount and not amount[2]:
        return float(amount[1])
    if amount and key == "max_weight" and amount[2] in GRAMS:
        return convert_down(float(amount[1]), amount[2], units.weight)
    example = (
        f"{key} must be a number such as 1900.50" if key != "max_weight" else "payload must be such as 24000 or 24t"
    )
    raise InputError(f"the {example}, not {shown(text)}")
