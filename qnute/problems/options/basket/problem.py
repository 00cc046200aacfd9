"""A basket as a problem."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.declarations import MB_PER_NUMBER, Parameters, Resources, Work
from qnute.errors import InputError
from qnute.problems.base import Problem
from qnute.problems.model import Model
from qnute.problems.options.basket.expansion import BasketExpansion
from qnute.problems.options.basket.parameters import COLUMNS, DELTAS, PARAMETERS, SECTIONS
from qnute.problems.options.basket.sampling import sampled
from qnute.problems.options.basket.terms import CONTRACTS, Terms
from qnute.problems.options.choices import (
    chosen_contract,
    exact_staircase,
    leaves_the_method_open,
    refuse_unbuilt_terms,
)
from qnute.problems.spectral import SeriesModel, series_model
from qnute.types import Array

if TYPE_CHECKING:
    from qnute.inputs.library import Library

AUTOMATIC_CONTRACT = "basket_call"
_QUBITS_AN_ASSET = 3
_SLICE_POINTS = 129
# Of the largest σ√T. Beyond it a payoff grows faster toward the walls than the chances fall.
_SMALLEST_DEVIATION, _LARGEST_DEVIATION = 1e-5, 2.5
_ROUNDING = 1e-9  # of a correlation matrix's eigenvalues


class Basket(Problem):
    """A European contract on a weighted sum of assets, or on the least or the greatest of them."""

    name = "basket"
    parameters = PARAMETERS
    columns = COLUMNS
    sections = SECTIONS
    priced = has_series = True
    comparison = "sampled value"
    derivatives = {"price": ()} | {name: (0,) * at + (1,) for at, name in enumerate(DELTAS)}

    def __init__(self, run: Parameters) -> None:
        super().__init__(run)
        self._terms = Terms.of(run)

    @property
    def has_spot(self) -> bool:
        return True

    @property
    def point(self) -> tuple[float, ...]:
        return tuple(self._terms.spots)

    def build(self) -> Model:
        expansion = _expansion(self._terms, self.run.qubits, self.run.walls)
        x = expansion.slice_points(_SLICE_POINTS)
        return series_model(
            expansion,
            self.run,
            {"First asset's price x, all moving alike": x},
            expansion.payoff(x),
            typical_size=self._terms.size,
        )

    def greeks(self, vector: Array) -> dict[str, float]:
        model = self.model
        assert isinstance(model, SeriesModel)
        assert isinstance(model.expansion, BasketExpansion)
        return self._named(model.expansion.price_and_deltas(vector * model.signs))

    def exact_greeks(self) -> dict[str, float]:
        return self._named(self._sampled[0])

    def uncertainties(self) -> Mapping[str, float]:
        return self._named(self._sampled[1])

    def results(self) -> Mapping[str, float | None]:
        return {"sampling_error": self.uncertainties()["price"]}

    def better_grids(self, qubits: int) -> Iterator[dict[str, Any]]:
        return ({"qubits": qubits, "walls": walls} for walls in (self.run.walls, None))

    @cached_property
    def _sampled(self) -> tuple[Array, Array]:
        return sampled(self._terms)

    def _named(self, numbers: Array) -> dict[str, float]:
        return dict(zip(self.derivatives, numbers.tolist(), strict=False))

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        refuse_unbuilt_terms(cls, given)
        run.option = chosen_contract(given.get("option", AUTOMATIC_CONTRACT), CONTRACTS, "a basket")
        if given.get("basis") == "grid":
            raise InputError("basis: grid is not built for problem: basket. Leave basis out.")
        if run.market is not None:
            from qnute.problems.options.basket.definitions import market_in  # noqa: PLC0415 (slow)

            run.market = library.find("market", run.market, "markets")
            run.definitions["market"] = library.parsed("markets", "market", run.market, market_in)
            run.assets = len(run.definitions["market"]["spots"])
        if given.get("assets", run.assets) != run.assets:
            raise InputError(
                f"assets: {given['assets']} is not allowed, as the market {run.market} has "
                f"{run.assets}. Leave assets out."
            )
        run.qubits = given.get("qubits", _QUBITS_AN_ASSET * run.assets)
        if leaves_the_method_open(cls, given.keys() - {"qubits", "basis"}):
            choice = exact_staircase(run.qubits)
            vars(run).update({name: given.get(name, value) for name, value in choice.items()})

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        at_the_money = run.strike if run.strike > 0 else None
        return {"option": AUTOMATIC_CONTRACT, "basis": "spectral", "spot": at_the_money}

    @classmethod
    def count_axes(cls, run: Parameters) -> int:
        return int(run.assets)

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        if run.spot is None and run.market is None:
            yield "spot: is missing. Give the assets' price today, or a market."
            return
        terms = Terms.of(run)
        if (lowest := np.linalg.eigvalsh(terms.correlation)[0]) < -_ROUNDING:
            yield (
                f"correlation: the matrix is not positive semidefinite, as it has the eigenvalue "
                f"{lowest:.3g}, so no assets can move like that. Move its entries toward 0; one "
                f"number for all pairs must be at least {-1 / (run.assets - 1):.4g}."
            )
        deviations = np.sqrt(np.diag(terms.covariance))
        if not _SMALLEST_DEVIATION <= deviations.max() <= _LARGEST_DEVIATION:
            yield (
                f"volatility: σ√T is {deviations.max():.3g}, and a basket's series can only hold "
                f"{_SMALLEST_DEVIATION:g} to {_LARGEST_DEVIATION:g}. Change it, or maturity."
            )

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        """For the payoff's samples, the sampled comparison and the slice at each step."""
        samples = max(1 << run.qubits + run.assets, 16**run.assets)
        summing = 5e-6 * run.steps * 2**run.qubits
        own = Resources(100 + 8 * samples * MB_PER_NUMBER, 3 + 1e-5 * samples + summing)
        return super().resources(run, work) + own


_expansion = lru_cache(maxsize=8)(BasketExpansion)  # planning and the run each build the problem
