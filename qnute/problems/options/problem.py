"""A contract and a model on a grid, put together as a linear problem."""

import json
import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from qnute.algebra.conversion import as_operator
from qnute.algebra.operator import Operator
from qnute.algorithm.schedule import Schedule
from qnute.declarations import MB_PER_NUMBER, Parameters, Resources, Work
from qnute.errors import InputError
from qnute.problems.base import Problem
from qnute.problems.model import Curve, Model
from qnute.problems.options.choices import refuse_unbuilt_terms
from qnute.problems.options.contracts.dividends import Dividends
from qnute.problems.options.contracts.legs import CONTRACTS, Leg, legs_of, line_at, payoff, size_of
from qnute.problems.options.encoding import Encoding
from qnute.problems.options.events import (
    BOUNDARY,
    event_faults,
    events_of,
    has_events,
    is_exercised_at,
)
from qnute.problems.options.judge import LIMITS
from qnute.problems.options.market import Market
from qnute.problems.options.parameters import CURVES, SECTIONS
from qnute.types import Array, Points, Times, Values

if TYPE_CHECKING:
    from qnute.inputs.library import Library

LONGEST_MATURITY = 100
_ROUNDING = 1e-12  # of a payoff, as a share of the contract's size
_FACTOR_ENTRIES = 300  # a point, in the sparse LU factors of a solution on two axes


class Option(Problem):
    """A model gives its `grid` and its `generator`. The contract is on the first axis's asset."""

    priced = True
    sections = {name: SECTIONS[name] for name in ("contracts", "dividend_schedules")}
    steady: ClassVar[bool] = False
    """Whether the generator changes only where the market's curves do, which saves time."""

    def __init__(self, run: Parameters) -> None:
        super().__init__(run)
        curves = (
            run.definitions.get(curve, [(0, getattr(run, constant))])
            for curve, constant in CURVES.items()
        )
        self.market = Market.from_curves(run.maturity, *curves)
        self.has_events, self.dividends = has_events(run), Dividends.of(run)

    @abstractmethod
    def grid(self) -> Mapping[str, Points]: ...

    @abstractmethod
    def generator(self, axes: Sequence[Points], tau: float) -> Any:
        """L on these points at the time `tau` before maturity, as a matrix of any kind."""

    @cached_property
    def legs(self) -> Sequence[Leg]:
        """What the contract pays. By default it follows `option` and the strikes."""
        return legs_of(self.run)

    @property
    def size(self) -> float:
        return size_of(self.legs)

    def payoff(self, axes: Sequence[Points]) -> Values:
        line = payoff(self.legs, axes[0], smoothed=self.run.smoothing)
        return np.tile(line, math.prod(map(len, axes[1:])))

    def encoding(self) -> Encoding:
        axes = self.grid()
        return Encoding(axes, self.payoff(list(axes.values())))

    @abstractmethod
    def weight(self, encoding: Encoding) -> Array | float:
        # The state holds price/weight, so that the far end does not take all its length.
        ...

    def exact_prices(self, encoding: Encoding) -> Curve | None:
        return None

    def build(self) -> Model:
        run, market, encoding = self.run, self.market, self.encoding()
        weight = self.weight(encoding)
        if np.abs(encoding.values / weight).max() <= _ROUNDING * self.size:
            raise InputError(
                "option: the payoff is zero at every grid point, and a quantum state cannot be. "
                "Check that the legs do not cancel, or use more qubits."
            )
        bond, anchor = encoding.bond_and_anchor(run, market)
        prices = self.exact_prices(encoding)

        def generator(tau: float) -> Operator:
            joined = encoding.joined(lambda axes: as_operator(self.generator(axes, tau)))
            return joined.similar(weight) if isinstance(weight, np.ndarray) else joined

        def offset(times: Times) -> Array:
            return bond * market.discount(times)[:, None]

        starts, clock = market.starts.tolist(), (run.maturity, run.steps, run.grading)
        model = Model(
            axes=encoding.axes,
            initial=(encoding.values + bond) / weight,
            schedule=Schedule(starts, lambda piece: generator(starts[piece]), *clock)
            if self.steady
            else Schedule.of(generator, *clock, jumps=starts),
            exact=(lambda times: (prices(times) + offset(times)) / weight) if prices else None,
            anchor=replace(anchor, weights=anchor.weights * weight) if anchor else None,
            offset=offset,
            weight=weight,
            typical_size=self.size,
            shown=encoding.shown,
            marks=BOUNDARY if run.exercise != "european" else (),
        )
        if self.has_events:
            model.schedule.set_events(events_of(run, model, self.legs))
        return model

    def greeks(self, vector: Array) -> dict[str, float]:
        if self.run.exercise == "american" and self.point:
            cash, shares = line_at(self.legs, spot := self.point[0]).tolist()
            if is_exercised_at(self.point, self.model, self.legs, vector):
                # The equation does not hold there, and a polynomial would reach past the boundary.
                return {"price": cash + shares * spot, "delta": shares, "gamma": 0.0, "theta": 0.0}
        return super().greeks(vector)

    def results(self) -> Mapping[str, float | None]:
        bond = self.model.offset(np.zeros(1)).item()
        return {"bond": bond} if bond or len(self.model.axes) == 1 else {}

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        from qnute.problems.options import definitions  # noqa: PLC0415 (loads pydantic)

        refuse_unbuilt_terms(cls, given)
        definitions.resolve_contract(run, library)
        if "curves" in cls.sections:
            definitions.resolve_curves(run, library)
        definitions.resolve_dividends(run, library)

    @classmethod
    def classical_help(cls, run: Parameters) -> str:
        return "propagator" if has_events(run) else super().classical_help(run)

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        yield from event_faults(run)
        possible = ["norm", "boundary"] if cls.count_axes(run) == 1 else ["norm"]
        if run.rescale not in possible and run.basis == "grid":
            lacks = "a Hermitian generator" if run.rescale == "ground_state" else "a known boundary"
            yield (
                f"rescale: {run.rescale} is not possible for problem: {cls.name}, which lacks "
                f"{lacks}; give {' or '.join(possible)}."
            )
        if run.maturity > LONGEST_MATURITY:
            yield f"maturity: {run.maturity:g} is not allowed; give up to {LONGEST_MATURITY} years."
        strikes = {name: getattr(run, name) for _, name, _ in CONTRACTS.get(run.option, ())}
        if list(strikes.values()) != sorted(set(strikes.values())):
            given = ", ".join(f"{name}: {value:g}" for name, value in strikes.items())
            yield f"{given} is not allowed; a {run.option} needs {' < '.join(strikes)}."

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        needed = super().resources(run, work)
        if run.exercise == "american":  # the reference and the judge's grids start anew each step
            needed += Resources(0, 20 + run.steps * 1e-5 * 2**run.qubits)
        if cls.count_axes(run) == 1:
            return needed
        # The reference's LU factors, and those of the grids that the judge may try.
        numbers = _FACTOR_ENTRIES << max(run.qubits, LIMITS[2].most_qubits)
        return needed + Resources(2 * numbers * MB_PER_NUMBER, 1e-6 * numbers)

    @classmethod
    def strikes(cls, row: Mapping[str, Any]) -> list[float]:
        legs = json.loads(row["definitions"] or "{}").get("option", [])
        own = [row[name] for name in ("strike", "strike_low", "strike_high")]
        return [strike for _, strike, _ in legs] + [strike for strike in own if strike is not None]
