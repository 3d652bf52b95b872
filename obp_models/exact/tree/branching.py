"""Chooses how to split a node: on a number of batches, or on a pair of orders."""

from typing import NamedTuple

import numpy as np

from obp_core.jit.decorators import Flags, Floats, Ints, Words
from obp_core.runs.problem import Problem
from obp_models.columns.pricer import Pairs
from obp_models.columns.sets import Rows, unpack_sets
from obp_models.exact.tree.cuts import batches_touching, pair_values
from obp_models.exact.tree.node import Node
from obp_models.exact.tree.relaxation import INTEGRALITY, Relaxation
from obp_models.exact.tree.tableau import Trials, estimate_gains, tableau_of

_SETS_TRIED, _FINALISTS, _PIVOTS = 16, 6, (6, 50)
_LARGEST_TABLEAU = 1_000


class Splits(NamedTuple):
    """The candidates: first pairs of orders, then sets and how many batches touch them."""

    pairs: Ints
    sets: Words
    counts: Floats

    def decisions(self, at: int) -> tuple[Pairs, Pairs] | tuple[Rows, Rows]:
        if at < len(self.pairs):
            pair = (int(self.pairs[at, 0]), int(self.pairs[at, 1]))
            return Pairs(apart=(pair,)), Pairs(together=(pair,))
        at -= len(self.pairs)
        orders, below = self.sets[at : at + 1], np.floor(self.counts[at])
        return Rows.of(orders, 1, -1, below, False), Rows.of(orders, 1, 1, below + 1, False)


class Brancher:
    """Strong branching on a short list, which earlier trials help to draw up."""

    def __init__(self, problem: Problem, natural: Words) -> None:
        self.problem, self.natural = problem, natural
        self._weights = (problem.loads / problem.room).max(axis=1) + 1e-9
        # What each candidate scored when it was last tried, relative to the best of its node.
        self._pair_scores = np.full((problem.size, problem.size), np.nan, np.float32)
        self._set_scores = np.full(len(natural), np.nan)

    def split(self, relaxation: Relaxation, node: Node, trials: int) -> list[Node]:
        """The node's children, the more promising first; none if it is integral."""
        columns, values = relaxation.support()
        counts = batches_touching(self.natural, columns.sets, values)
        if abs(counts[0] - round(counts[0])) > 0.01:
            on_all = Splits(np.empty((0, 2), np.int64), self.natural, counts)
            return [node.child(decision) for decision in on_all.decisions(0)]
        pairs = self._short_list_of_pairs(columns.sets, values, trials)
        if not len(pairs):
            return []
        fractional = np.flatnonzero(np.abs(counts - counts.round()) > 0.1)
        sets = fractional[_short_list(self._set_scores[fractional], _SETS_TRIED)]
        splits = Splits(pairs, self.natural[sets], counts[sets])
        is_small = self.problem.size + len(node.rows.limit) <= _LARGEST_TABLEAU
        start = tableau_of(node, self.problem.size) if trials > 1 and is_small else None
        if start is None:
            return [node.child(decision) for decision in splits.decisions(0)[::-1]]
        gap = max(relaxation.goal.cutoff - relaxation.objective, 1e-9)
        trying, finalists = self._trials(node, splits, start[1]), np.arange(len(pairs) + len(sets))
        gains = np.empty((len(finalists), 2))
        # A few pivots pick the finalists, and many decide among them.
        for pivots in _PIVOTS:
            gains[finalists] = estimate_gains(start[0], trying.of(finalists), pivots, 1.5 * gap)
            scores = np.maximum(gains, 1e-4 * gap).prod(axis=1)
            finalists = np.argsort(-scores, kind="stable")[:_FINALISTS]
        best = int(scores.argmax())
        self._pair_scores[*pairs.T], self._set_scores[sets] = np.split(
            scores / scores[best], [len(pairs)]
        )
        children = [node.child(decision) for decision in splits.decisions(best)]
        return children if gains[best, 0] < gains[best, 1] else children[::-1]

    def _short_list_of_pairs(self, support: Words, values: Floats, size: int) -> Ints:
        together = np.triu(pair_values(support, values, self.problem.size), 1)
        first, second = np.nonzero((together > INTEGRALITY) & (together < 1 - INTEGRALITY))
        shared = together[first, second]
        merit = shared * (1 - shared) * self._weights[first] * self._weights[second]
        pairs = np.column_stack([first, second])[np.argsort(-merit, kind="stable")[: 6 * size]]
        return np.asarray(pairs[_short_list(self._pair_scores[*pairs.T], size)])

    def _trials(self, node: Node, splits: Splits, is_banned: Flags) -> Trials:
        members = unpack_sets(node.columns.sets, self.problem.size).T
        count, pairs = members.shape[1], len(splits.pairs)
        shape = (pairs + len(splits.counts), 2, len(is_banned))
        banned, row = np.broadcast_to(is_banned, shape).copy(), np.zeros(shape, np.float32)
        first, second = members[splits.pairs.T]
        banned[:pairs, 0, :count] |= first & second
        banned[:pairs, 1, :count] |= first ^ second
        row[pairs:, 1, :count] = (splits.sets[:, None] & node.columns.sets).any(axis=2)
        row[pairs:, 0] = -row[pairs:, 1]
        limit = np.zeros(shape[:2])
        limit[pairs:] = np.column_stack([-np.floor(splits.counts), np.ceil(splits.counts)])
        return Trials(banned.reshape(-1, shape[2]), row.reshape(-1, shape[2]), limit.ravel())


def _short_list(scores: Floats, size: int) -> Ints:
    """The candidates to try: half that scored best before, and half that are new."""
    is_new = np.isnan(scores)
    new, tried = np.flatnonzero(is_new), np.argsort(-scores, kind="stable")[: (~is_new).sum()]
    return np.append(tried[: max(size // 2, size - len(new))], new)[:size]
