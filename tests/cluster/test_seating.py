from collections import Counter

from estiba.cluster.mix import choose_islands
from estiba.cluster.on_ray.seating import Seating
from estiba.cluster.settings import Settings
from estiba.instances.reading import read
from estiba.solver.problem import Problem


def seated(cores, islands, limited=False):
    seating = Seating(limited)
    seating.set_nodes(cores)
    return seating, {island: seating.seat(island) for island in range(islands)}


def settle(seating, nodes, shunned=()):
    """Move islands until none is crowded, and count the moves."""
    moves = 0
    while (island := seating.crowded_island(shunned, ())) is not None:
        nodes[island], moves = seating.seat(island, shunned), moves + 1
        assert moves <= len(nodes)
    return moves


def test_islands_reach_every_node_and_then_follow_the_cores():
    cores = {"head": 0, "small": 2, "large": 6}
    assert Counter(seated(cores, 2)[1].values()) == {"small": 1, "large": 1}
    assert Counter(seated(cores, 8)[1].values()) == {"small": 2, "large": 6}


def test_islands_that_share_cores_move_to_a_new_node_and_no_others_do():
    seating, nodes = seated({"a": 2}, 5)
    seating.set_nodes({"a": 2, "b": 8})
    assert settle(seating, nodes, shunned={"b"}) == 0
    assert settle(seating, nodes) == 3
    assert Counter(nodes.values()) == {"a": 2, "b": 3}


def test_an_uneven_share_sets_off_no_endless_moves():
    seating, nodes = seated({"a": 1, "b": 1, "c": 3}, 7)
    assert settle(seating, nodes) <= 1
    assert settle(seating, nodes) == 0


def test_a_head_without_cores_holds_a_few_islands_until_a_worker_comes():
    seating, nodes = seated({"head": 0}, 10, limited=True)
    assert Counter(nodes.values()) == {"head": 8, None: 2}
    seating.set_nodes({"head": 0, "worker": 16})
    assert settle(seating, nodes) == 8


def test_a_node_that_lost_an_island_is_used_only_for_want_of_another():
    seating, _ = seated({"a": 1, "b": 1}, 2)
    assert {seating.seat(island, shunned={"b"}) for island in range(2)} == {"a"}
    assert seating.seat(0, shunned={"a", "b"}) == "b"


def test_the_default_mix_grows_and_shrinks_around_the_islands_that_ran():
    problem = Problem(read("BR5:1"))
    few = choose_islands(problem, Settings(), 3, {})
    many = choose_islands(problem, Settings(), 9, few)
    assert sorted(many) == list(range(9))
    assert few.items() <= many.items()
    assert choose_islands(problem, Settings(), 3, many) == few
    assert choose_islands(problem, Settings(islands={"ga": 2}), 9, {4: "ga"}) == {4: "ga", 0: "ga"}
