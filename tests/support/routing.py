"""Small days, and planning them with a counted amount of work."""

import estiba
from estiba.solver.budget import Budget
from estiba.solver.searches import create_search
from estiba.solver.variants import variant_of


def cubes_day(places, cubes, vans=({"length": 4},), **keys):
    """Stop n, from 1, is at the nth of the places and wants so many unit cubes. A van holds one row of them."""
    return estiba.read(
        {
            "goal": "distance",
            "containers": [{"name": f"van {n}", "width": 1, "height": 1} | van for n, van in enumerate(vans)],
            "cargo": [
                {"name": f"for {stop}", "length": 1, "width": 1, "height": 1, "quantity": count, "stop": stop}
                for stop, count in enumerate(cubes, 1)
            ],
            "stops": list(range(1, len(cubes) + 1)),
        }
        | ({"coordinates": [[0, 0], *places]} if places else {})
        | keys
    )


def searched(instance, name="ga", effort=0.05, seed=1):
    variant = variant_of(instance)
    variant.warm_up(lambda message: None)
    problem = variant.problem(instance)
    search = create_search(name, problem, seed, 0, {})
    search.take_migrant(variant.first_solution(problem), "similar")
    search.run_epoch(Budget(effort=effort))
    return search


def tours_of(instance, name="ga", effort=0.05):
    """The plan, once it is stowed and has passed the checker."""
    variant, search = variant_of(instance), searched(instance, name, effort)
    plan = variant.to_plan(search.problem, variant.finished(search.problem, search.best, 0.01, 0))
    assert estiba.check(instance, plan) == []
    return plan


def routes_in(plan):
    return sorted(sorted(load.route) for load in plan.containers)
