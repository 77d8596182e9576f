"""Compiling the core once per machine."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
from filelock import FileLock

from estiba.instances.instance import Cargo, Container, Instance, Rules
from estiba.solver.assemblies import Assemblies
from estiba.solver.catalogue import Catalogue
from estiba.solver.construction import first_solution
from estiba.solver.core.jit import cache_folder
from estiba.solver.planning import to_plan
from estiba.solver.problem import Problem
from estiba.solver.routing import searched_route
from estiba.solver.searches import warm_up
from estiba.solver.strategy import Strategy


@cache
def _run_every_kernel() -> None:
    instance = Instance(
        containers=(Container(name="box", length=3, width=1, height=1, count=1),),
        cargo=(Cargo(name="cube", length=1, width=1, height=1, weight=1),),
        rules=Rules(balance_length=0.1),
    )
    problem = Problem(instance)
    solution, hold = first_solution(problem), problem.holds[0]
    to_plan(problem, solution)
    Catalogue(problem, hold).prepare(
        Strategy(), problem.price, problem.stock, (Assemblies.of(solution.layouts[0], hold),)
    )
    searched_route(np.ones((3, 3)))


def ensure_compiled(announce: Callable[[str], None], searches: Iterable[str] = ()) -> None:
    """Load the kernels, so that no search pays for that. Processes that start together wait for one to compile."""
    done = cache_folder() / "compiled"
    if not done.exists():
        announce("Compiling the packing core. This takes about half a minute, once on each machine.")
        with FileLock(cache_folder() / "compiling.lock"):
            _run_every_kernel()
            done.touch()
    _run_every_kernel()
    warm_up(searches, announce)
