"""Clarke and Wright's savings methods and their variants.

The saving of two batches is the length of their two tours less that of one tour for both.
"""

from typing import NamedTuple

import numpy as np

from heuristics.distance.groups import in_groups
from heuristics.local_search.loads import add_loads, fit_together
from obp_core.jit.decorators import Flags, Floats, Ints, Words, inline, inner, kernel
from obp_core.jit.intrinsics import halted
from obp_core.model.checks import non_negative, positive
from obp_core.routing.lengths import tour_length
from obp_core.routing.picks import join
from obp_core.runs.packed import Packed
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run

_NO_SAVING = 1e-9


class Formula(NamedTuple):
    """The saving of tours e_i and e_j with a joint tour e_ij: e_i + e_j − α e_ij + β |e_i − e_j|.

    A relative saving is divided by e_i + e_j.
    """

    alpha: float = 1.0
    beta: float = 0.0
    relative: bool = False


class Merging(NamedTuple):
    """The batches of a savings method. Each has the number of one of its orders."""

    batch_of: Ints
    picks: Words
    loads: Floats
    lengths: Floats
    saving: Floats
    """The saving of each pair of batches, or −∞ if they cannot merge."""


def savings(problem: Problem, run: Run) -> Plan:
    """Clarke and Wright I: join pairs of orders by falling saving, computed once at the start.

    Args:
        problem: The orders, the cart and the routing policy.
        run: Says when to stop.

    Returns:
        The plan.
    """

    def construct(packed: Packed, _: Ints) -> Ints:
        merging = _singles(packed, Formula(), run)
        pairs = np.flatnonzero(np.triu(merging.saving > _NO_SAVING))
        by_saving = pairs[np.argsort(-merging.saving.flat[pairs], kind="stable")]
        _join_pairs(packed, merging, by_saving, np.ones(len(merging.batch_of), np.bool_))
        return merging.batch_of

    return in_groups(problem, run, construct)


def savings_2(problem: Problem, run: Run) -> Plan:
    """Clarke and Wright II: merge the two batches that save most, until no merge saves anything.

    Args:
        problem: The orders, the cart and the routing policy.
        run: Says when to stop.

    Returns:
        The plan.
    """
    return _recomputed(problem, run, Formula())


def savings_bk(problem: Problem, run: Run) -> Plan:
    """Bozer and Kile: `savings_2`, with each saving divided by the two tours that it replaces.

    Args:
        problem: The orders, the cart and the routing policy.
        run: Says when to stop.

    Returns:
        The plan.
    """
    return _recomputed(problem, run, Formula(relative=True))


def savings_paessens(
    problem: Problem,
    run: Run,
    *,
    alpha_max: float = 2.0,
    beta_max: float = 2.0,
    step: float = 0.1,
) -> None:
    """Paessens: run `savings_2` with a grid of formulas. An iteration is one formula.

    Args:
        problem: The orders, the cart and the routing policy.
        run: Takes the plans, and says when to stop.
        alpha_max: The largest weight on the joint tour. The smallest is `step`.
        beta_max: The largest weight on the difference between the two tours. The smallest is 0.
        step: The spacing of the grid.
    """
    positive("step", step)
    alphas = step * np.arange(1, max(int(positive("alpha_max", alpha_max) / step + 1e-9), 1) + 1)
    betas = step * np.arange(int(non_negative("beta_max", beta_max) / step + 1e-9) + 1)
    # From plain savings outward, in case the time ends before the grid does.
    for beta in betas:
        for alpha in sorted(alphas, key=lambda alpha: abs(alpha - 1)):
            run.offer(_recomputed(problem, run, Formula(round(float(alpha), 12), float(beta))))
            run.count()
            if run.done:
                return


def savings_equal(problem: Problem, run: Run) -> Plan:
    """Elsayed and Unal's EQUAL: the best pair opens a batch, which is filled by largest saving.

    A cart is filled to its limit, even with orders that save nothing.

    Args:
        problem: The orders, the cart and the routing policy.
        run: Says when to stop.

    Returns:
        The plan.
    """

    def construct(packed: Packed, _: Ints) -> Ints:
        merging = _singles(packed, Formula(), run)
        _fill_carts(packed, merging, merging.saving.max(axis=1), run.halt)
        return merging.batch_of

    return in_groups(problem, run, construct)


def _recomputed(problem: Problem, run: Run, formula: Formula) -> Plan:
    def construct(packed: Packed, _: Ints) -> Ints:
        merging = _singles(packed, formula, run)
        _merge_greedily(packed, merging, formula, merging.saving.max(axis=1), run.halt)
        return merging.batch_of

    return in_groups(problem, run, construct)


def _singles(packed: Packed, formula: Formula, run: Run) -> Merging:
    size = len(packed.picks) - 1
    orders = np.arange(size)
    lengths = packed.lengths(orders, orders + 1)
    saving = np.full((size, size), -np.inf)
    merging = Merging(orders, packed.picks.copy(), packed.loads.copy(), lengths, saving)
    _price_pairs(packed, merging, formula, run.halt)
    return merging


@inline
def _price(packed: Packed, merging: Merging, formula: Formula, i: int, j: int) -> float:
    saving = -np.inf
    if i != j and fit_together(packed.room, merging.loads[i], merging.loads[j]):
        apart = merging.lengths[i] + merging.lengths[j]
        together = tour_length(packed.router, merging.picks[i], merging.picks[j])
        unlike = abs(merging.lengths[i] - merging.lengths[j])
        saving = apart - formula.alpha * together + formula.beta * unlike
        if formula.relative and apart > 0:
            saving /= apart
    merging.saving[i, j] = merging.saving[j, i] = saving
    return saving


@kernel
def _price_pairs(packed: Packed, merging: Merging, formula: Formula, halt: Flags) -> None:
    for i in range(len(merging.batch_of)):
        if halted(halt):
            return
        for j in range(i):
            _price(packed, merging, formula, i, j)


@kernel
def _join_pairs(packed: Packed, merging: Merging, pairs: Ints, is_alone: Flags) -> None:
    """Go down the pairs; an order that is still alone joins its partner's batch if it fits."""
    for pair in pairs:
        first, second = divmod(pair, len(is_alone))
        host, guest = (first, second) if is_alone[second] else (second, first)
        batch = merging.batch_of[host]
        if is_alone[guest] and fit_together(packed.room, merging.loads[batch], packed.loads[guest]):
            add_loads(merging.loads[batch], merging.loads[batch], packed.loads[guest])
            merging.batch_of[guest] = batch
            is_alone[host] = is_alone[guest] = False


@inline
def _largest(values: Floats) -> int:
    best = 0
    for at in range(len(values)):
        if values[at] > values[best]:
            best = at
    return best


@inner
def _best_pair(merging: Merging, ceiling: Floats, least: float) -> tuple[int, int]:
    """The pair that saves most, or (−1, −1) if none saves more than `least`.

    `ceiling` has an upper bound for each row of savings, which is lowered when it is looked at.
    """
    while True:
        i = _largest(ceiling)
        if ceiling[i] <= least:
            return -1, -1
        j = _largest(merging.saving[i])
        if merging.saving[i, j] >= ceiling[i]:
            return i, j
        ceiling[i] = merging.saving[i, j]


@inner
def _retire(merging: Merging, batch: int) -> None:
    """Rule out all further merges with this batch."""
    merging.loads[batch, 0] = np.inf
    for other in range(len(merging.batch_of)):
        merging.saving[batch, other] = merging.saving[other, batch] = -np.inf


@inner
def _merge(
    packed: Packed, merging: Merging, formula: Formula, ceiling: Floats, i: int, j: int
) -> None:
    join(merging.picks[i], merging.picks[i], merging.picks[j])
    add_loads(merging.loads[i], merging.loads[i], merging.loads[j])
    merging.lengths[i] = tour_length(packed.router, merging.picks[i], merging.picks[i])
    _retire(merging, j)
    for other in range(len(merging.batch_of)):
        if merging.batch_of[other] == j:
            merging.batch_of[other] = i
        ceiling[i] = max(ceiling[i], _price(packed, merging, formula, i, other))


@kernel
def _merge_greedily(
    packed: Packed, merging: Merging, formula: Formula, ceiling: Floats, halt: Flags
) -> None:
    i, j = _best_pair(merging, ceiling, _NO_SAVING)
    while i >= 0 and not halted(halt):
        _merge(packed, merging, formula, ceiling, i, j)
        i, j = _best_pair(merging, ceiling, _NO_SAVING)


@kernel
def _fill_carts(packed: Packed, merging: Merging, ceiling: Floats, halt: Flags) -> None:
    seed, order = _best_pair(merging, ceiling, -np.inf)
    while seed >= 0 and not halted(halt):
        while merging.saving[seed, order] > -np.inf:
            _merge(packed, merging, Formula(1.0, 0.0, False), ceiling, seed, order)
            order = _largest(merging.saving[seed])
        _retire(merging, seed)
        seed, order = _best_pair(merging, ceiling, -np.inf)
