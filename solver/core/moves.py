"""Ranking the moves that a state allows: which block goes where next."""

from estiba.solver.core.geometry import box_at, overlapping
from estiba.solver.core.jit import leaf
from estiba.solver.core.lanes import LANES, WORD_LANES, lanes, lowest_bit, store
from estiba.solver.core.placing import block_box, draft_block, draft_grid, enter_stage, is_taboo, overloads
from estiba.solver.core.records import (
    DORMANT,
    FLIP_X,
    FLIP_Y,
    GRID_TURN,
    KEY,
    LEVELS,
    MOST_PLACED,
    MOVE_BLOCK,
    MOVE_FLIP,
    MOVE_X,
    MOVE_Y,
    MOVE_Z,
    NONE,
    X0,
    X1,
    Y0,
    Y1,
    Z0,
    Z1,
    Box,
    Record,
)
from estiba.solver.core.rules import front_line, keeps_rules
from estiba.solver.core.scoring import (
    contact,
    cover_factor,
    gather_neighbours,
    phase_of,
    snugness,
    steering_factor,
    usable_factor,
)
from estiba.solver.core.spaces import far_side, next_space, retire_space
from estiba.solver.core.stacking import find_beneath

Triple = tuple[int, int, int]


@leaf
def _levels(cat: Record, size: Triple) -> Triple:
    """The rows of `cat.fits` that hold every block that fits a size, and a few that just do not."""
    x, y, z = size[0] >> cat.level_shift[0], size[1] >> cat.level_shift[1], size[2] >> cat.level_shift[2]
    return min(x + 1, LEVELS), min(y + 1, LEVELS), min(z + 1, LEVELS)


@leaf
def _first_word(cat: Record, state: Record, levels: Triple) -> int:
    word = max(cat.first_fit[0, levels[0]], cat.first_fit[1, levels[1]], cat.first_fit[2, levels[2]])
    return int(max(word, cat.first_block[state.stage] >> 6) & -WORD_LANES)


@leaf
def _fitting(cat: Record, levels: Triple, word: int) -> Record:
    """A vector of the bitset of the blocks within these levels."""
    along = lanes(cat.fits, 0, levels[0] * cat.words + word)
    return along & lanes(cat.fits, 1, levels[1] * cat.words + word) & lanes(cat.fits, 2, levels[2] * cat.words + word)


@leaf
def _size_of(box: Box) -> Triple:
    return box[X1] - box[X0], box[Y1] - box[Y0], box[Z1] - box[Z0]


@leaf
def _turn_is_refused(cat: Record, state: Record, scratch: Record, block: int, box: Box, flip: int) -> None:
    """After a grid broke a rule, learn whether its corner stack alone does, which rules out many more grids."""
    turn = cat.blocks[block, GRID_TURN]
    dx, dy, dz = cat.turns[turn, 0], cat.turns[turn, 1], cat.turns[turn, 2]
    x, y = box[X1] - dx if flip & FLIP_X else box[X0], box[Y1] - dy if flip & FLIP_Y else box[Y0]
    for top in (box[Z0] + dz, box[Z1]):
        draft_grid(cat, state, (x, y, box[Z0], x + dx, y + dy, top), turn)
        if not keeps_rules(cat, state, scratch):
            scratch.tallest[turn, 0], scratch.tallest[turn, 1] = scratch.scan, top - box[Z0] - 1
            return


@leaf
def _offer(cat: Record, state: Record, scratch: Record, block: int, box: Box, flip: int, score: float) -> None:
    """Put a move among the best, unless it is forbidden."""
    if cat.weighed or cat.balanced:
        score *= steering_factor(cat, state, block, box, flip)
        if score <= scratch.floor or overloads(cat, state, cat.weight[block]):
            return
    if scratch.shun_taboo and is_taboo(scratch, box):
        return
    if cat.checked:
        draft_block(cat, state, block, box, flip)
        if not keeps_rules(cat, state, scratch):
            if cat.blocks[block, GRID_TURN] != NONE and not cat.every_space:
                _turn_is_refused(cat, state, scratch, block, box, flip)
            return
    moves, slot = scratch.moves, min(scratch.found, scratch.wanted - 1)
    while slot and scratch.scores[slot - 1] < score:
        scratch.scores[slot] = scratch.scores[slot - 1]
        for column in range(MOVE_FLIP + 1):
            moves[slot, column] = moves[slot - 1, column]
        slot -= 1
    scratch.scores[slot], moves[slot, MOVE_BLOCK], moves[slot, MOVE_FLIP] = score, block, flip
    moves[slot, MOVE_X], moves[slot, MOVE_Y], moves[slot, MOVE_Z] = box[X0], box[Y0], box[Z0]
    scratch.found = min(scratch.found + 1, scratch.wanted)
    if scratch.found == scratch.wanted:
        scratch.floor = scratch.scores[scratch.found - 1]


@leaf
def _extend(cat: Record, state: Record, space: Box, axis: int, backward: bool) -> Box:
    """A space lengthened on one side by what a piece may overhang, as far as that is empty."""
    leeway = int(min((space[axis + 3] - space[axis]) * (1 / cat.support - 1), cat.room[axis]))
    low = max(0, space[axis] - leeway) if backward else space[axis]
    high = space[axis + 3] if backward else min(cat.room[axis], space[axis + 3] + leeway)
    x0, y0, z0, x1, y1, z1 = space
    grown = (x0, low, z0, x1, high, z1) if axis else (low, y0, z0, high, y1, z1)
    for start in range(0, state.placed_count, LANES):
        bits = overlapping(state.placed, start, state.placed_count, grown)
        while bits:
            row = start + lowest_bit(bits)
            bits &= bits - 1
            if backward:
                low = max(low, state.placed[axis + 3, row])
            else:
                high = min(high, state.placed[axis, row])
    return (x0, low, z0, x1, high, z1) if axis else (low, y0, z0, high, y1, z1)


@leaf
def _rank_in_corner(cat: Record, state: Record, scratch: Record, space: Box) -> None:
    """Rank the blocks for the corner of a space. Ever tighter bounds on the score spare most of them the full sum."""
    far_x, far_y, far_z = far_side(cat, space, 0), far_side(cat, space, 1), far_side(cat, space, 2)
    room = space
    if cat.overhang and space[Z0]:
        room = _extend(cat, state, _extend(cat, state, space, 1, far_y), 0, far_x)
    inner, outer = _size_of(space), _size_of(room)
    phase = phase_of(cat, state)
    gap = cat.gap[phase]
    levels = _levels(cat, outer)
    # Blocks within these levels come near none of the far sides, so at most half of their surface is covered.
    loose = _levels(cat, (int(inner[0] / (1 + gap)), int(inner[1] / (1 + gap)), int(inner[2] / (1 + gap))))
    loose = (loose[0] - 1, loose[1] - 1, loose[2] - 1)
    most_bonus = 1 + cat.flush_bonus
    most_if_loose = most_bonus * cover_factor(cat, phase, 0.5)
    first, end = cat.first_block[state.stage], cat.first_block[state.stage + 1]
    flip = FLIP_X * far_x + FLIP_Y * far_y
    gathered, work = False, 4
    scratch.scan += 1
    for word in range(_first_word(cat, state, levels), (end + 63) >> 6, WORD_LANES):
        candidates = lanes(state.available, 0, word) & _fitting(cat, levels, word)
        ceiling = cat.ceiling[max(first, word * 64)]
        if ceiling * most_bonus <= scratch.floor:
            break
        unpromising = _fitting(cat, loose, word) if gathered or (candidates != 0) else candidates
        store(scratch.words, 0, 0, candidates)
        store(scratch.words, 1, 0, candidates & (unpromising ^ -1))
        tight = int(ceiling * most_if_loose <= scratch.floor)
        occupied = lanes(scratch.words, tight, 0) != 0
        work += 1
        while occupied:
            lane = lowest_bit(occupied)
            occupied &= occupied - 1
            bits = scratch.words[tight, lane]
            while bits:
                block = (word + lane) * 64 + lowest_bit(bits)
                bits &= bits - 1
                if block < first or block >= end:
                    continue
                work += 1
                if not tight and cat.ceiling[block] * most_if_loose <= scratch.floor:
                    tight = 1
                    occupied &= lanes(scratch.words, 1, 0) != 0
                    bits &= scratch.words[1, lane]
                size = (cat.size[block, 0], cat.size[block, 1], cat.size[block, 2])
                spare = (max(0, inner[0] - size[0]), max(0, inner[1] - size[1]), max(0, inner[2] - size[2]))
                snug = snugness(size, spare, gap)
                most_cover = most_bonus * cover_factor(cat, phase, snug)
                fits = (size[0] <= outer[0]) & (size[1] <= outer[1]) & (size[2] <= outer[2])
                if not (fits & (cat.ceiling[block] * most_cover > scratch.floor)):
                    continue
                score = cat.ceiling[block] * usable_factor(cat, phase, block, size, spare)
                if score * most_cover <= scratch.floor:
                    continue
                x = space[X1] - size[0] if far_x else space[X0]
                y = space[Y1] - size[1] if far_y else space[Y0]
                z = space[Z1] - size[2] if far_z else space[Z0]
                turn = cat.blocks[block, GRID_TURN] if cat.checked else NONE
                if turn != NONE:
                    if scratch.tallest[turn, 0] == scratch.scan and size[2] > scratch.tallest[turn, 1]:
                        continue
                    if cat.reach != NONE:
                        x = max(x, front_line(state, y, y + size[1]) - cat.reach - cat.turns[turn, 0])
                        if x + size[0] > room[X1]:
                            continue
                if not gathered:
                    gather_neighbours(cat, state, scratch, room, gap)
                    gathered = True
                box = block_box(cat, block, x, y, z)
                covered, flush = contact(scratch, box, room, gap)
                covered = min(covered, snug)
                score *= cover_factor(cat, phase, covered + cat.edge_credit * (snug - covered))
                score *= 1 + cat.flush_bonus * (flush if spare[2] >= cat.smallest[2] else cat.roof_credit)
                work += 2
                if score > scratch.floor:
                    _offer(cat, state, scratch, block, box, flip, score)
    scratch.work += work


@leaf
def _list_stops(cat: Record, state: Record, scratch: Record, space: Box, axis: int, side: int) -> int:
    """List where a block may begin along an axis: at either end of a space, or at or beyond an edge of a top."""
    low, high = space[axis], space[axis + 3] - side
    overhang = int((1 - cat.support) * side + 1e-9)
    count = 0
    for option in range(min(2 + 4 * scratch.under_count, scratch.stops.shape[1])):
        if option < 2:
            position = high if option else low
        else:
            row, kind = scratch.under[(option - 2) // 4], (option - 2) % 4
            beyond = overhang * (kind >> 1)
            edge = state.placed[axis + 3, row] - side + beyond if kind & 1 else state.placed[axis, row] - beyond
            position = min(high, max(low, edge))
        known = False
        for earlier in range(count):
            known |= scratch.stops[axis, earlier] == position
        scratch.stops[axis, count] = position
        count += not known
    return count


@leaf
def _rank_anywhere(cat: Record, state: Record, scratch: Record, space: Box) -> None:
    """Rank the blocks for every useful position on the floor of a space. Affordable when pieces are few."""
    inner, phase = _size_of(space), phase_of(cat, state)
    levels, gathered = _levels(cat, inner), False
    first, end = cat.first_block[state.stage], cat.first_block[state.stage + 1]
    scratch.work += 2
    for word in range(first >> 6, (end + 63) >> 6):
        bits = state.available[0, word]
        for axis in range(3):
            bits &= cat.fits[axis, levels[axis] * cat.words + word]
        while bits:
            block = word * 64 + lowest_bit(bits)
            bits &= bits - 1
            size = (cat.size[block, 0], cat.size[block, 1], cat.size[block, 2])
            spare = (inner[0] - size[0], inner[1] - size[1], inner[2] - size[2])
            if block < first or block >= end or min(spare) < 0:
                continue
            most = cat.ceiling[block] * usable_factor(cat, phase, block, size, spare)
            if most <= scratch.floor:
                continue
            if not gathered:
                gather_neighbours(cat, state, scratch, space, cat.gap[phase])
                gathered = True
            scratch.under_count = 0
            if cat.support > 0:
                find_beneath(state, scratch, space)
            along = _list_stops(cat, state, scratch, space, 0, size[0])
            across = _list_stops(cat, state, scratch, space, 1, size[1])
            for position in range(along * across):
                box = block_box(
                    cat, block, scratch.stops[0, position // across], scratch.stops[1, position % across], space[Z0]
                )
                covered, flush = contact(scratch, box, space, cat.gap[phase])
                depth = box[X1] / cat.room[0] + cat.height_cost * box[Z1] / cat.room[2]
                score = most * cover_factor(cat, phase, covered) / (1 + cat.depth_cost * max(0.0, depth))
                score *= (1 + cat.flush_bonus * flush) / (1 + cat.flush_bonus)
                scratch.work += 3
                if score > scratch.floor and not _is_listed(scratch, block, box):
                    _offer(cat, state, scratch, block, box, 0, score)


@leaf
def _is_listed(scratch: Record, block: int, box: Box) -> bool:
    """Spaces overlap, so several can offer the same move."""
    moves, listed = scratch.moves, False
    for slot in range(scratch.found):
        same_place = (
            (moves[slot, MOVE_X] == box[X0]) & (moves[slot, MOVE_Y] == box[Y0]) & (moves[slot, MOVE_Z] == box[Z0])
        )
        listed |= same_place & (moves[slot, MOVE_BLOCK] == block)
    return listed


@leaf
def _next_stocked_stage(cat: Record, state: Record) -> int:
    """The first later stage with a block in stock, or NONE."""
    first = cat.first_block[state.stage + 1]
    for word in range(first >> 6, (cat.block_count + 63) >> 6):
        bits = state.available[0, word] & (-1 << max(0, first - word * 64))
        if bits:
            stage = state.stage + 1
            while cat.first_block[stage + 1] <= word * 64 + lowest_bit(bits):
                stage += 1
            return int(stage)
    return NONE


@leaf
def rank_moves(cat: Record, state: Record, scratch: Record, wanted: int) -> int:
    """Put up to `wanted` moves in `scratch.moves`, best first, and return how many: 0 when the load is done."""
    scratch.found, scratch.wanted, scratch.floor = 0, wanted, -1.0
    while state.pieces_left and state.placed_count < MOST_PLACED and not scratch.found:
        index = NONE
        if cat.every_space:
            for row in range(state.space_count):
                _rank_anywhere(cat, state, scratch, box_at(state.spaces, row))
        else:
            index = next_space(state)
        if index != NONE:
            _rank_in_corner(cat, state, scratch, box_at(state.spaces, index))
            if not scratch.found:
                retire_space(cat, state, index)
        elif not scratch.found:
            stage = _next_stocked_stage(cat, state)
            if stage == NONE:
                break
            enter_stage(cat, state, scratch, stage)
    return int(scratch.found)


@leaf
def retire_dead_spaces(cat: Record, state: Record, scratch: Record) -> None:
    """Set aside the spaces that no block in stock fits, so that no completion of this state has to find that out."""
    for index in range(state.space_count - 1, -1, -1):
        space = box_at(state.spaces, index)
        if state.spaces[KEY, index] == DORMANT or (cat.overhang and space[Z0]):
            continue
        levels, live = _levels(cat, _size_of(space)), 0
        # Small blocks come last, and are the likeliest to fit.
        for word in range(cat.words - WORD_LANES, _first_word(cat, state, levels) - 1, -WORD_LANES):
            live = (lanes(state.available, 0, word) & _fitting(cat, levels, word)) != 0
            if live:
                break
        if not live:
            retire_space(cat, state, index)
    scratch.work += 2 * state.space_count
