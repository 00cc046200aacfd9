"""Where a contract's prices sit in the state, and what a barrier does to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qnute.algebra.operator import Operator
from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.model import Anchor
from qnute.problems.options.contracts.barrier import Barrier
from qnute.problems.options.market import Market
from qnute.problems.options.rescaling import boundary_anchor, needed_bond
from qnute.types import Points, Values

ASSET_AXIS = "Asset price x"

GeneratorOn = Callable[[Sequence[Points]], Operator]  # the model's, on any grid


class Encoding:
    """Each amplitude is one point of the grid. `values` are theirs at maturity."""

    def __init__(self, axes: Mapping[str, Points], payoff: Values) -> None:
        self.axes, self.values, self.shown = axes, payoff, slice(None)
        self._line, self._payoff = self.x, payoff  # of the contract without its barrier

    @property
    def x(self) -> Points:
        return next(iter(self.axes.values()))

    def joined(self, generator: GeneratorOn) -> Operator:
        return generator(list(self.axes.values()))

    def bond_and_anchor(self, run: Parameters, market: Market) -> tuple[float, Anchor | None]:
        anchored, signed = run.rescale == "boundary", run.readout == "signed"
        bond = needed_bond(self._line, self._payoff, market, signed=signed, anchored=anchored)
        return bond, boundary_anchor(self._line, self._payoff + bond, market) if anchored else None


class KnockOut(Encoding):
    """The grid ends at the barrier, where the price is the rebate."""

    def __init__(self, x: Points, payoff: Values, barrier: Barrier, size: float) -> None:
        super().__init__({ASSET_AXIS: x}, payoff)
        self._rebate, self._touched, self._size = barrier.rebate, barrier.is_touched(x), size
        self.values = np.where(self._touched, barrier.rebate, payoff)
        self.spare = np.zeros(len(x), dtype=bool)
        if not self.values.any():
            # It can never pay, but a state cannot be zero. So its far end holds a bond.
            self.shown = slice(1, None) if barrier.low < 0 else slice(-1)
            self.spare[0 if barrier.low < 0 else -1] = True
            self.values[self.spare] = size

    def joined(self, generator: GeneratorOn) -> Operator:
        rows, columns, values = generator([self.x]).entries()
        # A point that stands in for its own neighbours is only discounted, as a bond is.
        columns = np.where((self._touched | self.spare)[rows] | self.spare[columns], rows, columns)
        if self._rebate:  # it is paid at once, whenever the hit comes
            values = np.where(self._touched[rows], 0, values)
        return Operator.from_entries(rows, columns, values, len(self.x))

    def bond_and_anchor(self, run: Parameters, market: Market) -> tuple[float, Anchor | None]:
        bond, _ = super().bond_and_anchor(run.replace(rescale="norm"), market)
        if bond and self._rebate:
            raise InputError(
                "readout: magnitude cannot hold a payoff that is negative anywhere together with "
                "a knock-out's rebate. Use readout: signed."
            )
        if run.rescale != "boundary":
            return bond, None
        # The price at the barrier is known exactly: the rebate, or else the bond.
        bond = 0.0 if self._rebate else bond or self._size
        known = self._touched & ~self.spare
        return bond, Anchor(
            "the amplitude at the barrier",
            known / known.sum(),
            lambda times: self._rebate + bond * market.discount(times),
        )


class KnockIn(Encoding):
    """Two contracts at once, each on its own line of points, which share the barrier's.

    One is the plain contract that it becomes at the hit. The other still waits for the hit, on
    the untouched side alone. For a barrier B below the spot, the state is

        [ plain, up to B | waiting, above B | plain, above B ]

    The first two parts are the price at every x, and are shown. The third is working space. It
    runs backwards, as a smoother state needs narrower gates. With a second barrier the plain
    contract shows again above that.
    """

    def __init__(self, x: Points, payoff: Values, barrier: Barrier, waiting: Points) -> None:
        super().__init__({ASSET_AXIS: x}, payoff)
        touched = barrier.is_touched(x)
        shown, hidden = np.union1d(x[touched], waiting), x[~touched][::-1]
        self.axes, self.shown = {ASSET_AXIS: np.append(shown, hidden)}, slice(len(shown))
        self._plain = np.searchsorted(shown, x)  # the amplitude of each point of that line
        self._plain[~touched] = len(shown) + np.arange(len(hidden))[::-1]
        self._waiting = np.searchsorted(shown, waiting)
        self.values = np.full(len(self.x), barrier.rebate)
        self.values[self._plain] = payoff

    def joined(self, generator: GeneratorOn) -> Operator:
        entries, is_written = [], np.zeros(len(self.x), dtype=bool)
        for line in (self._plain, self._waiting):  # so the barrier's point follows the plain one
            rows, columns, values = generator([self.x[line]]).entries()
            new = ~is_written[line[rows]]
            entries.append((line[rows[new]], line[columns[new]], values[new]))
            is_written[line] = True
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        return Operator.from_entries(rows, columns, values, len(self.x))

    def bond_and_anchor(self, run: Parameters, market: Market) -> tuple[float, Anchor | None]:
        bond, anchor = super().bond_and_anchor(run, market)
        if anchor is None:
            return bond, None
        weights = np.bincount(self._plain, anchor.weights, len(self.x))
        return bond, replace(anchor, weights=weights)
