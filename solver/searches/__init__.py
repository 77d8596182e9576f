"""The searches. Each module or folder here is one, is named after it, and offers its class as `SEARCH`."""

from __future__ import annotations

import difflib
import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from pydantic import ValidationError

from estiba.instances.errors import InputError
from estiba.solver.search import Search, SearchParameters

if TYPE_CHECKING:
    from estiba.solver.problem import Problem


def search_names() -> list[str]:
    return sorted(found.name.replace("_", "-") for found in pkgutil.iter_modules(__path__) if found.name[0] != "_")


def _search_class(name: str) -> type[Search]:
    names = search_names()
    if name not in names:
        nearest = difflib.get_close_matches(name, names, 1)
        hint = f"did you mean {nearest[0]!r}? " if nearest else ""
        raise InputError(f"unknown search {name!r}; {hint}The searches are {', '.join(names)}")
    search: type[Search] = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").SEARCH
    return search


def _parameters(name: str, search: type[Search], given: Mapping[str, object]) -> SearchParameters:
    try:
        return search.Parameters.model_validate(dict(given))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join([name, *map(str, first["loc"])])
        if first["type"] == "extra_forbidden":
            raise InputError(
                f"{place}: no such parameter; {name} has {', '.join(search.Parameters.model_fields)}"
            ) from None
        raise InputError(f"{place}: {first['msg']}") from None


def check_search(name: str, problem: Problem, parameters: Mapping[str, object]) -> None:
    """Raise the InputError that `create_search` would, before any island starts."""
    search = _search_class(name)
    _parameters(name, search, parameters)
    if reason := search.refusal(problem):
        raise InputError(f"the search {name!r} cannot take this instance: {reason}")


def create_search(name: str, problem: Problem, seed: int, island: int, parameters: Mapping[str, object]) -> Search:
    check_search(name, problem, parameters)
    search = _search_class(name)
    return search(problem, seed, island, _parameters(name, search, parameters))


def warm_up(names: Iterable[str], announce: Callable[[str], None]) -> None:
    for name in names:
        _search_class(name).warm_up(announce)


def wants_construction(names: Iterable[str]) -> bool:
    """Whether a run of these searches begins with the block core's first solution."""
    return any(_search_class(name).starts_from_construction for name in names)


def default_mix(problem: Problem, cores: int) -> dict[str, int]:
    """One island for each core, and never fewer than one of each kind."""
    turns = ("ga", "tabu", "beam")
    count = max(len(turns), cores)
    return {name: len(range(index, count, len(turns))) for index, name in enumerate(turns)}
