"""Moves that change the lots, or which lot feeds which. Each leaves dirty products for `balance` to mend."""

import numpy as np

from xlplan.solvers.anneal.kernel.list_moves import any_lot, chain_of, nearby, pressing_order, some_order
from xlplan.solvers.construct.kernel.balancing import add, remove, resize, set_variant, touch
from xlplan.solvers.jit.decorators import inlined, kernel
from xlplan.solvers.schedule.kernel import basics
from xlplan.solvers.schedule.kernel.basics import EVEN, LEAST_SIZE, below, distance, happens, move_in_list, uniform
from xlplan.solvers.schedule.kernel.records import BUY_LAST, NEVER, QUANTITY_NOISE, Shop, State, Work
from xlplan.solvers.schedule.kernel.schedule_rows import ADD, FLOWING, GROW, LOT, NOTHING, PULL

# Each of these is the chance that a move does as its comment says.
GROW_OTHERS = 0.7  # `merge` has the other lots grow first.
SPLIT_TO_RIVAL = 0.7  # `split` draws a variant for the new lot.
SPLIT_AWAY = 0.5  # `split` lists the new lot away from the old one.
PULL_OTHERS = 0.7  # `split` has later supplies pulled forward first.
WHOLE_SIZE = 0.7  # `change_size` rounds a size that is not small down to whole units.
COPY_SIZE = 0.3  # `add_lot` starts from the size of another lot.
ADD_LESS = 0.5  # `add_lot` takes only a part of that size.
JUMP_LOT = 0.6  # `jump_queue` moves the given lot, and not any node.
MOVE_ORDER = 0.6  # `remake` moves the order.
NEW_LOTS = 0.3  # `remake` has new lots added first.
ALLOT_ALL = 0.5  # `reallot` promises all that the order lacks.
TAKE_FROM_OTHER = 0.6  # `reallot` takes that from another order.
GIVE_UP_PART = 0.4  # `buy_less` gives up only a part of the purchase.
START_LATER = 0.5  # `change_period` moves an early lot later.

# Running totals of the chances that a part of a lot is one of its feeds, a half, or a full lot. The rest are random.
PART_BY_FEED, PART_BY_HALF, PART_BY_LARGEST = 0.4, 0.55, 0.7
# The same, that a new size is set by a length in whole ticks, by the variant's limits, or by a part of the lot.
SIZE_BY_LENGTH, SIZE_BY_LIMIT, SIZE_BY_PART = 0.35, 0.5, 0.75


@inlined
def _tidy(quantity: float) -> float:
    """Rounds to two figures or to whole units, so that lots are sizes that an operator can weigh."""
    unit = 10.0 ** min(0.0, np.floor(np.log10(max(quantity, LEAST_SIZE))) - 1)
    return float(np.rint(quantity / unit) * unit)


@inlined
def _some_of(work: Work, quantity: float) -> float:
    return _tidy(quantity * (0.01 + uniform(work.random) ** 2))


@kernel
def _rival_variant(shop: Shop, state: State, work: Work, lot: int) -> tuple[int, float]:
    """Picks a variant that makes the lot's first product. Also returns its size for each unit of this lot."""
    node = state.nodes[lot]
    product, stage = shop.products[node.product], shop.stages[node.stage]
    if product.driver0 == product.driver1 or stage.output1 - stage.output0 > 1:
        return stage.variant0 + below(work.random, stage.variant1 - stage.variant0), 1.0
    variant = shop.drivers[product.driver0 + below(work.random, product.driver1 - product.driver0)]
    for row in range(product.maker0, product.maker1):
        if shop.makers[row].stage == shop.variants[variant].stage:
            return variant, shop.outputs[stage.output0].ratio / shop.makers[row].ratio
    return variant, 1.0


@kernel
def merge(shop: Shop, trial: State, work: Work, lot: int) -> bool:
    """Removes a lot, for the others of its product to take over."""
    if happens(work.random, GROW_OTHERS):
        work.style[0].first = GROW
    remove(shop, trial, work, lot)
    return True


@kernel
def _part_of(shop: Shop, now: State, work: Work, lot: int, largest: float) -> float:
    """Picks a share of the lot's size, at a point where a split is likely to pay."""
    node, draw = now.nodes[lot], uniform(work.random)
    part, seen = 0.0, 0
    for at in range(now.counts[0].feeds if draw < PART_BY_FEED else 0):
        feed = now.feeds[at]
        if feed.kind == FLOWING and (feed.source == lot or feed.target == lot):
            seen += 1
            if below(work.random, seen) == 0:
                part = feed.quantity / feed.rate
                for row in range(shop.stages[node.stage].use0, shop.stages[node.stage].use1):
                    if feed.target == lot and shop.uses[row].product == feed.product:
                        part = feed.quantity / shop.uses[row].ratio
    if part > 0:
        return part
    if draw < PART_BY_HALF:
        return node.offered / 2
    if draw < PART_BY_LARGEST:
        return min(node.offered, largest)
    return _tidy(node.offered * (0.05 + 0.9 * uniform(work.random)))


@kernel
def split(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Gives part of a lot to a new one, in any variant that makes its product."""
    node, at = trial.nodes[lot], work.places[lot]
    to_rival = happens(work.random, SPLIT_TO_RIVAL)
    variant, scale = _rival_variant(shop, now, work, lot) if to_rival else (now.variants[lot], 1.0)
    part = _part_of(shop, now, work, lot, shop.variants[variant].largest / scale)
    if part * scale < LEAST_SIZE:
        return False
    if happens(work.random, SPLIT_AWAY):
        at = nearby(shop, now, work, at)
    new = add(shop, trial, work, at + below(work.random, 2), variant, part * scale)
    if new < 0:
        return False
    work.style[0].locked = new
    if trial.nodes[new].offered / scale < node.offered - QUANTITY_NOISE:
        resize(shop, trial, work, lot, node.offered - trial.nodes[new].offered / scale)
    if happens(work.random, PULL_OTHERS):
        work.style[0].first = PULL
    return True


@kernel
def change_size(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Makes a lot larger or smaller. The others of its product make up the difference."""
    node, variant, draw = trial.nodes[lot], shop.variants[now.variants[lot]], uniform(work.random)
    sign = 1 if happens(work.random, EVEN) else -1
    if draw < SIZE_BY_LENGTH and variant.per_unit > 0:
        length = basics.length_of(variant, node.size)
        size = (length + sign * (distance(work.random, length + 1) - 1) - variant.time) / variant.per_unit
        size = np.floor(size) if size > 20 and happens(work.random, WHOLE_SIZE) else size
    elif draw < SIZE_BY_LIMIT:
        size = min(variant.largest, 2 * node.size) if sign > 0 else variant.smallest
    elif draw < SIZE_BY_PART:
        size = _part_of(shop, now, work, lot, variant.largest)
        size = size if sign > 0 else node.offered - size
    else:
        size = _tidy(node.offered * (1 + sign * 0.9 * uniform(work.random) ** 3))
    if size < max(LEAST_SIZE, 1e-3 * node.offered):
        return False
    if shop.rules[0].has_releases:
        node.dedicated = work.style[0].dedicated
    resize(shop, trial, work, lot, size)
    work.style[0].locked = lot
    return abs(node.offered - now.nodes[lot].offered) > QUANTITY_NOISE


@kernel
def change_variant(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Runs a lot in another variant, even of another recipe, at whatever size that allows."""
    variant, scale = _rival_variant(shop, now, work, lot)
    if variant == now.variants[lot]:
        return False
    touch(shop, work, trial.nodes[lot])
    set_variant(shop, trial, lot, variant)
    resize(shop, trial, work, lot, trial.nodes[lot].offered * scale)
    return True


@kernel
def add_lot(shop: Shop, now: State, trial: State, work: Work) -> bool:
    """Adds a lot that no order asks for. It may earn money, or take what cannot be stored."""
    variant, other = below(work.random, len(shop.variants)), any_lot(shop, now, work)
    if shop.stages[shop.variants[variant].stage].pinned:
        return False
    size = min(shop.variants[variant].largest, shop.stages[shop.variants[variant].stage].most)
    if size >= NEVER or happens(work.random, COPY_SIZE):
        size = now.nodes[other].size if other >= 0 else 1.0
    if happens(work.random, ADD_LESS):
        size = _tidy(size * (0.05 + 0.95 * uniform(work.random)))
    fixed = shop.rules[0].fixed
    at = fixed + below(work.random, now.counts[0].listed - fixed + 1)
    work.style[0].locked = add(shop, trial, work, at, variant, size) if size >= LEAST_SIZE else -1
    return work.style[0].locked >= 0


@kernel
def jump_queue(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Moves one node alone, so that it takes from or gives to others than before."""
    fixed = shop.rules[0].fixed
    at = (
        work.places[lot] if happens(work.random, JUMP_LOT) else fixed + below(work.random, now.counts[0].listed - fixed)
    )
    touch(shop, work, trial.nodes[now.order[at]])
    move_in_list(trial.order, at, nearby(shop, now, work, at))
    return True


@kernel
def remake(shop: Shop, now: State, trial: State, work: Work) -> bool:
    """Takes out the lots behind an order, or moves it without them, and lets `balance` serve it afresh."""
    if not len(shop.demands):
        return False
    order, chain = some_order(shop, now, work), work.chain
    length = chain_of(now, work, order, chain)
    touch(shop, work, trial.nodes[order])
    if happens(work.random, MOVE_ORDER):
        move_in_list(trial.order, work.places[order], nearby(shop, now, work, work.places[order]))
    if happens(work.random, NEW_LOTS):
        work.style[0].first = ADD
    if shop.rules[0].resizable:
        for depth in range(1, 1 + below(work.random, length)):
            if not shop.stages[trial.nodes[chain[depth]].stage].pinned:
                remove(shop, trial, work, chain[depth])
    return True


@kernel
def reallot(shop: Shop, now: State, trial: State, work: Work) -> bool:
    """Promises more to an order that is short, perhaps at the cost of another."""
    if not len(shop.demands):
        return False
    first = shop.rules[0].first_order
    order = pressing_order(shop, now, work)
    node = trial.nodes[order]
    lacking = shop.demands[order - first].quantity - node.size
    if lacking <= QUANTITY_NOISE:
        return False
    more = lacking if happens(work.random, ALLOT_ALL) else min(lacking, _some_of(work, lacking))
    if lacking == np.floor(lacking):
        more = np.ceil(more)  # A need in whole units is shared out in whole units.
    if happens(work.random, TAKE_FROM_OTHER):
        other = trial.nodes[first + below(work.random, len(shop.demands))]
        more = min(more, other.size)
        other.size -= more
        touch(shop, work, other)
    node.size += more
    touch(shop, work, node)
    move_in_list(trial.order, work.places[order], nearby(shop, now, work, work.places[order]))
    return more > 0


@kernel
def buy_less(shop: Shop, trial: State, work: Work) -> bool:
    """Gives up one purchase, or a part of it, for `balance` to cover with a receipt or a lot."""
    chosen, seen = -1, 0
    for row in range(trial.counts[0].feeds):
        feed = trial.feeds[row]
        if feed.source != NOTHING and feed.source == shop.products[feed.product].supplier:
            seen += 1
            chosen = row if below(work.random, seen) == 0 else chosen
    if chosen < 0:
        return False
    feed = trial.feeds[chosen]
    part = _some_of(work, feed.quantity) if happens(work.random, GIVE_UP_PART) else feed.quantity
    feed.quantity = max(0.0, feed.quantity - part)
    work.style[0].buys = BUY_LAST
    work.dirty[feed.product] = True
    return True


@kernel
def change_period(shop: Shop, now: State, trial: State, work: Work, lot: int) -> bool:
    """Lets a lot start a period later again, or lets it and all that feeds it start earlier."""
    period, node = shop.rules[0].period, trial.nodes[lot]
    if node.floor < node.planned and happens(work.random, START_LATER):
        node.floor = node.planned if happens(work.random, EVEN) else min(node.planned, node.floor + period)
        return True
    floor, changed = max(0, node.floor - period * distance(work.random, 1 + node.floor // period)), False
    work.marks[lot] = True
    for at in range(work.places[lot], -1, -1):
        index = now.order[at]
        node = trial.nodes[index]
        if work.marks[index] and node.kind == LOT:
            if floor < node.floor <= node.planned:
                node.floor, changed = floor, True
            for row in range(node.feed0, node.feed1):
                work.marks[now.feeds[row].source] = True
        work.marks[index] = False
    work.marks[NOTHING] = False
    return changed
