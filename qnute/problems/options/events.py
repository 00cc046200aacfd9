"""Early exercise and dividends, as events that change an option's prices between two steps."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from qnute.algebra.vectors import normalise
from qnute.algorithm.events import Change, Event, Events, Marks
from qnute.declarations import Parameters
from qnute.problems.model import Model
from qnute.problems.options.contracts.dividends import Dividend, Dividends
from qnute.problems.options.contracts.legs import Leg, legs_of, payoff, size_of
from qnute.problems.space.derivatives import interpolated
from qnute.types import Array, Values

BOUNDARY = ("exercise_time", "exercise_below", "exercise_above")
_LEAST_GAIN = 1e-7  # of the contract's size, by which exercise must differ from holding on
_TIME_DIGITS = 12  # so that 3/12 and 0.25 are one date


def has_events(run: Parameters) -> bool:
    return bool(run.exercise != "european" or run.dividends is not None)


def events_of(run: Parameters, model: Model, legs: Sequence[Leg]) -> Events:
    """Time runs backwards, so exercise that follows a dividend is exercise just before it."""
    prices, is_american = _Prices(run, model, legs), run.exercise == "american"
    changes: list[tuple[float, Change]] = []
    for dividend in Dividends.of(run).payments:
        exercise = [(dividend.time, prices.exercised)]
        is_last = run.exercise == "bermudan" and math.isclose(dividend.time, run.maturity)
        changes += exercise * is_american + [(dividend.time, partial(prices.before, dividend))]
        changes += exercise * (is_american or is_last)
    if run.exercise == "bermudan":  # at maturity the state is the payoff already, and smoothed
        count = math.ceil(round(run.maturity * run.exercises_per_year, _TIME_DIGITS))
        changes += [(k / run.exercises_per_year, prices.exercised) for k in range(1, count)]
    dated = (Event(run.maturity - date, change) for date, change in changes)
    in_order = sorted(dated, key=lambda event: round(event.time, _TIME_DIGITS))
    return Events(in_order, prices.exercised if is_american else None)


def is_exercised_at(
    point: Sequence[float], model: Model, legs: Sequence[Leg], vector: Values
) -> bool:
    """Whether today's prices at all the grid points around this one are those of exercise."""
    prices = vector * model.weight - model.offset(np.array([model.schedule.time]))[0]
    pays = np.resize(payoff(legs, model.x), len(prices))
    is_exercised = (pays > 0) & (np.abs(prices - pays) < _LEAST_GAIN * size_of(legs))
    for axis, place in zip(model.axes.values(), point, strict=True):
        above = int(np.clip(np.searchsorted(axis, place), 1, len(axis) - 1))
        is_exercised = is_exercised.reshape(-1, len(axis))[:, above - 1 : above + 1].all(axis=1)
    return bool(is_exercised.item())


def event_faults(run: Parameters) -> Iterator[str]:
    if not has_events(run):
        return
    term = f"dividends: {run.dividends}" if run.dividends else f"exercise: {run.exercise}"
    for other, is_given, remedy in [
        ("a barrier", run.barrier_type is not None, "Leave one of them out"),
        ("basis: spectral", run.basis == "spectral", "Use basis: grid"),
        (f"rescale: {run.rescale}", run.rescale != "norm", "Use rescale: norm"),
        ("estimator: expectations", run.estimator == "expectations", "Use estimator: tomography"),
    ]:
        if is_given:
            yield f"{term} is not built with {other}. {remedy}."
    for dividend in Dividends.of(run).payments:
        if not 0 < dividend.time <= run.maturity:
            yield (
                f"dividends: {run.dividends} pays at the time {dividend.time:g}, outside the "
                f"contract's life. Give times after 0 and up to the maturity, {run.maturity:g}."
            )
    if run.exercise == "bermudan" and run.exercises_per_year is None:
        yield (
            f"exercise: bermudan needs exercises_per_year, which problem: {run.problem} lacks. "
            "Add it to that problem's parameters."
        )
    if run.exercise == "american" and not _is_convex(legs_of(run)):
        # Its holder would stop at a jump or a peak, which steps of any length often miss.
        yield (
            f"exercise: american is not built for a {run.option}, whose payoff has a jump or a "
            "peak. Use exercise: bermudan."
        )


def _is_convex(legs: Sequence[Leg]) -> bool:
    bends = (sum(leg.weight for leg in legs if leg.strike == at.strike) for at in legs)
    return min(bends) >= 0 and not any(leg.is_digital for leg in legs)


class _Prices:
    """Arrays have a column for each asset price, and a row for each variance, if there are any."""

    def __init__(self, run: Parameters, model: Model, legs: Sequence[Leg]) -> None:
        self._run, self._x, self._offset = run, model.x, model.offset
        self._variances = list(model.axes.values())[1:]
        self._scale = normalise(model.initial)[1] * model.weight
        self._payoff, self._least_gain = payoff(legs, model.x), _LEAST_GAIN * size_of(legs)

    def exercised(self, time: float, solution: Values) -> tuple[Values, Marks]:
        held = self._decoded(time, solution)
        return self._encoded(time, np.maximum(held, self._payoff)), self._boundary(time, held)

    def before(self, dividend: Dividend, time: float, solution: Values) -> tuple[Values, Marks]:
        after = self._decoded(time, solution)
        return self._encoded(time, interpolated(self._x, after, dividend.price_after(self._x))), {}

    def _boundary(self, time: float, held: Array) -> Marks:
        """Where exercise starts to pay, on each side on which it does. Variance is today's."""
        for variances in self._variances:
            held = interpolated(variances, held.T, np.array([self._run.variance])).T
        gain, slope = self._payoff - held[0], np.gradient(self._payoff)
        pays, marks = (gain > self._least_gain) & (self._payoff > 0), {}
        for name, side in (("exercise_below", -1), ("exercise_above", 1)):
            # From the last point that is exercised to the first, toward the strike, that is not.
            edges = np.flatnonzero(pays & (side * slope > 0))[::side][:1]
            for pair in ([at, at - side] for at in edges if 0 <= at - side < len(gain)):
                marks[name] = float(np.interp(0, -gain[pair], self._x[pair]))
        return (
            marks | {"exercise_time": max(round(self._run.maturity - time, _TIME_DIGITS), 0.0)}
            if marks
            else {}
        )

    def _decoded(self, time: float, solution: Values) -> Array:
        prices = solution * self._scale - self._offset(np.array([time]))[0]
        return np.reshape(prices, (-1, len(self._x)))

    def _encoded(self, time: float, prices: Array) -> Values:
        return np.asarray((prices.ravel() + self._offset(np.array([time]))[0]) / self._scale)
