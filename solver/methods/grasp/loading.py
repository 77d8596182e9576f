"""The construction, and the first two stages of the local search. Each function is one short step."""

import math

from estiba.solver.core.jit import leaf
from estiba.solver.core.records import NONE, SLACK
from estiba.solver.methods.grasp.bay import (
    GIVE,
    LIMIT,
    LOSS,
    MASS,
    NOTICEABLE,
    SLOPE,
    SPARE,
    WEIGHT,
    WORST,
    WORTH,
    Bay,
    count_in,
    draw,
    has_payload_for,
    insert,
    loss_now,
    may_touch,
    partner_stride,
    remove,
    try_exchange,
)


@leaf
def empty(bay: Bay) -> None:
    state = bay.state[0]
    for column in range(len(bay.height)):
        for level in range(bay.height[column]):
            bay.left[bay.cells[column, level]] += 1
        bay.height[column] = 0
        bay.columns[column, LOSS] = bay.columns[column, MASS] = bay.columns[column, GIVE] = 0.0
        bay.columns[column, SPARE] = math.inf
    state.work += 1 + (len(bay.height) + state.boxes) // 4
    state.boxes, state.weight = 0, 0.0


@leaf
def may_top(bay: Bay, column: int, lot: int) -> bool:
    """Whether a box of a lot can go on a column that is being built."""
    height, weight = bay.height[column], bay.lots[lot, WEIGHT]
    if bay.left[lot] == 0 or weight > bay.columns[column, SPARE] or not has_payload_for(bay, weight):
        return False
    return height == 0 or may_touch(bay.lots, bay.state[0].by_weight, lot, bay.cells[column, height - 1])


@leaf
def top(bay: Bay, column: int, lot: int) -> None:
    level = bay.height[column]
    insert(bay, column, level, lot)
    count_in(bay, column, lot, 1)
    spare = bay.columns[column, SPARE] - bay.lots[lot, WEIGHT]
    bay.columns[column, SPARE] = min(spare, bay.lots[lot, LIMIT] * (1 + SLACK) / 2)  # within what `loss_of` allows
    bay.columns[column, GIVE] += bay.squash[lot, min(level, bay.squash.shape[1] - 1), SLOPE]


@leaf
def _utility(bay: Bay, column: int, lot: int) -> float:
    """Equation 15, less the terms that are equal for all candidates. Where values differ, they count too."""
    level = bay.height[column]
    own = 0.0 if level == bay.state[0].levels - 1 else bay.squash[lot, min(level, bay.squash.shape[1] - 1), WORST]
    return float(own + bay.lots[lot, WEIGHT] * bay.columns[column, GIVE] + (1 - bay.lots[lot, WORTH]))


@leaf
def fill_cell(bay: Bay, column: int) -> None:
    """Top a column with a box drawn from the restricted candidate list, if any can go there."""
    state = bay.state[0]
    state.work += 1 + len(bay.lots) // 2
    least, most = math.inf, -math.inf
    for lot in range(len(bay.lots)):
        if may_top(bay, column, lot):
            utility = _utility(bay, column, lot)
            least, most = min(least, utility), max(most, utility)
    threshold = least + state.alpha * (most - least)
    chosen, listed = NONE, 0
    for lot in range(len(bay.lots)):
        if may_top(bay, column, lot) and _utility(bay, column, lot) <= threshold:
            listed += bay.left[lot]
            if draw(bay) * listed < bay.left[lot]:
                chosen = lot
    if chosen != NONE:
        top(bay, column, chosen)
        state.changed = True


@leaf
def exchange_with_outside(bay: Bay, column: int, level: int, to_lighten: bool) -> None:
    """Replace a box with one left behind that is worth more, or else deforms less, or is lighter if so asked."""
    state = bay.state[0]
    state.work += 1 + len(bay.lots) // 8
    for lot in range(len(bay.lots)):
        old = bay.cells[column, level]
        if bay.left[lot] == 0 or lot == old:
            continue
        gain, extra = bay.lots[lot, WORTH] - bay.lots[old, WORTH], bay.lots[lot, WEIGHT] - bay.lots[old, WEIGHT]
        if gain < 0 or (to_lighten and extra >= 0) or not has_payload_for(bay, extra):
            continue
        bay.cells[column, level] = lot
        loss = loss_now(bay, column)
        if loss < (math.inf if gain > 0 or to_lighten else bay.columns[column, LOSS] * (1 - NOTICEABLE)):
            count_in(bay, column, old, -1)
            count_in(bay, column, lot, 1)
            bay.columns[column, LOSS] = loss
            state.changed = True
        else:
            bay.cells[column, level] = old


@leaf
def improve_cell(bay: Bay, column: int, level: int) -> None:
    """Stage 1 for one box: try it against the boxes after it, the free cells, and the boxes left behind."""
    levels, stride = bay.state[0].levels, partner_stride(bay)
    exchange_with_outside(bay, column, level, False)
    bay.state[0].work += 1 + bay.cells.size // stride // 4
    for cell in range(int(draw(bay) * stride), bay.cells.size, stride):
        other, other_level = cell // levels, cell % levels
        if level >= bay.height[column]:
            return
        if other_level == bay.height[other] or (cell > column * levels + level and other_level < bay.height[other]):
            try_exchange(bay, column, level, other, other_level, False)


@leaf
def add_box(bay: Bay, column: int) -> bool:
    """Stage 2 for one column: take the box left behind that is worth most, then weighs least, on its best level."""
    state, height = bay.state[0], bay.height[column]
    if height == state.levels:
        return False
    state.work += 1 + len(bay.lots) // 8
    best, best_level, merit = NONE, 0, (-math.inf, 0.0, 0.0)
    for lot in range(len(bay.lots)):
        if bay.left[lot] == 0 or not has_payload_for(bay, bay.lots[lot, WEIGHT]):
            continue
        for level in range(height, -1, -1 - height // 16):
            insert(bay, column, level, lot)
            loss = loss_now(bay, column)
            remove(bay, column, level)
            if loss < math.inf and (bay.lots[lot, WORTH], -bay.lots[lot, WEIGHT], -loss) > merit:
                best, best_level, merit = lot, level, (bay.lots[lot, WORTH], -bay.lots[lot, WEIGHT], -loss)
    if best == NONE:
        return False
    insert(bay, column, best_level, best)
    count_in(bay, column, best, 1)
    bay.columns[column, LOSS] = -merit[2]
    state.changed = True
    return True
