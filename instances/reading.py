"""From whatever the user names to a validated instance."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from estiba.instances.errors import InputError
from estiba.instances.files import FilePath, decode, read_bytes
from estiba.instances.formats import br
from estiba.instances.formats.krebs import read_krebs
from estiba.instances.formats.lines import Lines, require_few_lines
from estiba.instances.formats.mpv import read_mpv
from estiba.instances.formats.strict_json import parse_json, require_modest_shape
from estiba.instances.formats.thpack import read_thpack
from estiba.instances.instance import Container, Instance
from estiba.instances.limits import MAX_ENTRIES, MAX_INPUT_BYTES
from estiba.instances.model import shown, validated
from estiba.instances.overrides import with_containers, with_rules, with_units

_BUILT_IN = re.compile(r"BR([0-9]{1,9})", re.IGNORECASE)
_NUMBERED = re.compile(r"(.+):(-?[0-9]{1,9})", re.DOTALL)
# Every entry at its limit, with axles, vertical sides and a row of distances each, comes to 70,000.
MAX_JSON_OBJECTS = 100 * MAX_ENTRIES


def read(
    source: FilePath | Mapping[str, Any] | Instance,
    *,
    containers: str | Container | Sequence[str | Container] | None = None,
    goal: str | None = None,
    support: float | None = None,
    no_heavier_on_lighter: bool | None = None,
    lifo: bool | None = None,
    reach: float | None = None,
    balance_length: float | None = None,
    balance_width: float | None = None,
    length_unit: str | None = None,
    weight_unit: str | None = None,
) -> Instance:
    """Read an instance, or raise InputError with the place and the cause.

    `source` is a JSON file, `FILE:N` for the Nth instance of a benchmark file, a built-in name such as `BR7:1`, or
    the instance itself, as a dict or an `Instance`. `containers` replace the input's own, and are presets or sizes
    such as `"40HC"` and `"450x210x200:1"`. The units are for an input that names none. The rest override the input.
    """
    if isinstance(source, Mapping | Instance):
        origin, data = "instance", dict(source)
    else:
        origin = os.fspath(source)
        data = _chosen(origin)
    data = with_units(data, origin, length_unit=length_unit, weight_unit=weight_unit)
    data = with_containers(data, [containers] if isinstance(containers, str | Container) else containers or [])
    data = with_rules(
        data,
        support=support,
        no_heavier_on_lighter=no_heavier_on_lighter,
        lifo=lifo,
        reach=reach,
        balance_length=balance_length,
        balance_width=balance_width,
    )
    return validated(Instance, data if goal is None else data | {"goal": goal}, origin)


def count_instances(source: FilePath) -> int:
    """How many instances a file, or a built-in class such as `BR7`, holds."""
    path = os.fspath(source)
    if (group := _built_in_class(path)) is not None:
        br.generate(group, 1)  # refuses a class that does not exist
        return br.INSTANCES_PER_CLASS
    return len(_documents(path))


def _built_in_class(path: str) -> int | None:
    match = _BUILT_IN.fullmatch(path)
    return int(match[1]) if match and not os.path.isfile(path) else None


def _chosen(source: str) -> dict[str, Any]:
    """The plain data of the one instance that `source` names. A file whose own name ends in `:N` goes first."""
    numbered = None if os.path.exists(source) else _NUMBERED.fullmatch(source)
    path, number = (numbered[1], int(numbered[2])) if numbered else (source, 1)
    if (group := _built_in_class(path)) is not None:
        if not numbered:
            raise InputError(f"{source}: say which instance, as in {source}:1")
        return br.generate(group, number)
    documents = _documents(path)
    if not numbered and len(documents) > 1:
        raise InputError(f"{path}: holds {len(documents)} instances; say which, as in {path}:1")
    if not 1 <= number <= len(documents):
        raise InputError(f"{path}: has no instance {number}; they are numbered from 1 to {len(documents)}")
    document = documents[number - 1]
    if not isinstance(document, dict):
        raise InputError(f"{source}: must be an object with 'containers' and 'cargo', not {shown(document)}")
    return document


def _documents(path: str) -> list[Any]:
    """Every instance in a file, as plain data. This is the one place that tells the formats apart."""
    text = decode(read_bytes(path, MAX_INPUT_BYTES), path)
    suffix = Path(path).suffix.lower()
    if suffix in (".json", ".jsonl") or text.lstrip().startswith(("{", "[")):
        require_modest_shape(text, path, MAX_JSON_OBJECTS)
        if suffix != ".jsonl":
            return [parse_json(text, path)]
        require_few_lines(text, path)
        rows = re.finditer(r"\S[^\n]*", text)
        return [parse_json(row[0], f"{path}:{number}") for number, row in enumerate(rows, 1)]
    lines = Lines(text, path)
    first = lines.ahead
    if first[0] == "Name" and "CargoSpace_Length" in text:
        return read_krebs(lines)
    if len(first) in (1, 3) and all(word.isdecimal() for word in first):
        documents = read_thpack(lines) if len(first) == 1 else read_mpv(lines)
        return [{"name": f"{Path(path).stem}:{number}", **document} for number, document in enumerate(documents, 1)]
    raise InputError(f"{path}: is neither a JSON instance nor a benchmark file in the thpack, MPV or Krebs format")
