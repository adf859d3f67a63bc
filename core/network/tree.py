"""Flow as two arrays: each reach's downstream reach, and an order to walk them in."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..errors import SurveyError
from ..text import tr

OUTLET = -1


class FlowTree:
    """Which reach flows into which, by row position.

    Attributes:
        down: Position of each reach's downstream reach, `OUTLET` at an outlet.
        order: Positions from the outlets upstream; a reach always comes after the one it flows into.
    """

    def __init__(self, down: np.ndarray) -> None:
        count = len(down)
        self.down = down
        # One extra node below all outlets makes the forest a single tree.
        links = (np.where(down == OUTLET, count, down), np.arange(count))
        graph = sparse.csr_matrix((np.ones(count), links), shape=(count + 1, count + 1))
        self.order = csgraph.breadth_first_order(graph, count, return_predecessors=False)[1:].astype(np.int64)
        if len(self.order) < count:
            raise SurveyError(
                tr("The links in field 'to_reach' run in a circle; run Build stream network on the layer.")
            )

    @cached_property
    def rank(self) -> np.ndarray:
        """Each reach's place in `order`. Walks go by place, because reading memory in turn is several times faster."""
        rank = np.empty(len(self.order), dtype=np.int64)
        rank[self.order] = np.arange(len(rank))
        return rank

    @cached_property
    def rank_below(self) -> np.ndarray:
        """For each place in `order`, the place of the reach below; `OUTLET` at an outlet."""
        return np.append(self.rank, OUTLET)[self.down[self.order]]

    @cached_property
    def outlet(self) -> np.ndarray:
        """The last reach that each reach's water passes."""
        return self.group_base()

    def accumulate(self, values: np.ndarray) -> np.ndarray:
        """Sum of `values` over each reach and all above it."""
        totals = [*np.asarray(values, dtype=float)[self.order].tolist(), 0.0]
        for place, below in zip(reversed(range(len(self.order))), self.rank_below[::-1].tolist()):
            totals[below] += totals[place]
        return np.array(totals)[self.rank]

    def sum_to_outlet(self, values: np.ndarray) -> np.ndarray:
        """Sum of `values` over each reach and all below it."""
        totals = [*np.asarray(values, dtype=float)[self.order].tolist(), 0.0]
        for place, below in enumerate(self.rank_below.tolist()):
            totals[place] += totals[below]
        return np.array(totals)[self.rank]

    def group_base(self, joins_below: np.ndarray | bool = True) -> np.ndarray:
        """The lowest reach that each reach gets to through links where `joins_below` holds; by default its outlet."""
        base = np.where(joins_below & (self.down != OUTLET), self.down, np.arange(len(self.down)))
        while not np.array_equal(further := base[base], base):
            base = further
        return base
