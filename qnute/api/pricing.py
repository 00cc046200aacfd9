"""Pricing one contract."""

import inspect
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from qnute.algorithm.method import Method
from qnute.algorithm.stepper import Stepper
from qnute.api.arguments import Arguments, documented, refuse_hardware
from qnute.api.quote import Quote, quote_of
from qnute.backends.base import Backend
from qnute.errors import AccuracyWarning, DivergedError, InputError
from qnute.inputs.library import Library
from qnute.inputs.values import convert
from qnute.problems.base import Problem
from qnute.registry import PARAMETERS
from qnute.run.spec import RunSpec, resolve
from qnute.run.spots import summaries_at_spots
from qnute.study.checks import check_run
from qnute.types import Array

__all__ = ["Quote", "assumed_inputs", "price"]

_MOST_SPOTS_WARNED_OF = 3


@documented
def price(
    option: str = "call",
    *,
    spot: float | Sequence[float] | Array,
    contracts: Mapping[str, Any] | None = None,
    curves: Mapping[str, Any] | None = None,
    problem: str | type[Problem] = "black_scholes",
    strike: float = 75.0,
    strike_low: float = 50.0,
    strike_high: float = 100.0,
    cash: float = 1.0,
    maturity: float = 3.0,
    rate: float = 0.04,
    volatility: float = 0.2,
    dividend_yield: float = 0.0,
    rate_curve: str | None = None,
    volatility_curve: str | None = None,
    dividend_curve: str | None = None,
    barrier: float | None = None,
    barrier_type: str | None = None,
    rebate: float = 0.0,
    elasticity: float = 1.0,
    volatility_surface: str | PathLike[str] | None = None,
    spot_2: float | None = None,
    volatility_2: float = 0.2,
    dividend_yield_2: float = 0.0,
    correlation: float = 0.0,
    variance: float = 0.04,
    mean_reversion: float = 1.5,
    long_variance: float = 0.04,
    vol_of_variance: float = 0.3,
    qubits: int = 6,
    basis: str = "grid",
    walls: float | None = None,
    grid: str = "log",
    x_min: float | None = None,
    x_max: float | None = None,
    smoothing: bool = True,
    steps: int = 500,
    grading: float = 1.0,
    domain_size: int | None = None,
    method: str | type[Method] = "joint",
    stepper: str | type[Stepper] = "auto",
    regularisation: float | None = None,
    rescale: str = "norm",
    readout: str = "signed",
    layers: int = 12,
    max_rotations: int | None = None,
    pick: str = "random",
    least_gain: float | None = None,
    backend: str | type[Backend] = "statevector",
    shots: int = 10_000,
    estimator: str = "auto",
    device: str | None = None,
    circuit: str = "compressed",
    mitigation: bool = True,
    seed: int = 0,
    **parameters: Any,
) -> Quote:
    """Price a European contract by QNUTE, at today's `spot`.

    With the default method and backend, a classical computer takes each step.

    Args:
        option: The contract, such as "call", "put" or "bull", or a name from `contracts`.
        spot: Today's asset price, or a list or an array of them. One evolution serves them all,
            except with an `elasticity` or two assets, and for a spot far beyond a barrier's,
            a surface's or Heston's grid.
        contracts: Named lists of legs, each a mapping with `type`, `strike` and `weight`.
        curves: Named mappings from a calendar time to the value from then on.
        qubits: n. The grid has 2ⁿ points; 8 qubits give about five digits. Two axes need about
            14, and so `method="staircase"`.
        **parameters: The short names of a study file, such as `D`, and a plug-in's parameters.

    Returns:
        The price, delta, gamma and theta, and their closed forms beside them. For many spots
        each is an array.

    Raises:
        InputError: An argument cannot be used. The message names it, and the remedy.
        DivergedError: The evolution broke down numerically.

    Warns:
        AccuracyWarning: The result should not be trusted, or an argument has no effect.

    Examples:
        >>> import qnute
        >>> quote = qnute.price("put", spot=100, strike=95, maturity=0.5, qubits=8, steps=20)
        >>> round(quote.price, 3), round(quote.exact_price, 3)
        (2.679, 2.679)
        >>> qnute.price("put", spot=[90, 110], strike=95, maturity=0.5, qubits=8).price.round(2)
        array([6.87, 0.84])
    """
    written = dict(locals())
    del written["parameters"]
    many = isinstance(spot, list | tuple | range) or np.ndim(spot) > 0
    spots = list(spot) if many else [spot]  # type: ignore[arg-type]
    with _read(written | parameters, spots) as (specs, _, idle):
        summaries = list(summaries_at_spots(specs))
    for summary in summaries:
        if summary["status"] != "ok":
            raise DivergedError(f"Diverged at step {summary['diverged_step']}: {summary['cause']}.")
        if "price" not in summary:
            raise InputError(
                "problem: it does not say where today's price is read. Give it a `point`."
            )
    for message in [*idle, *_cautions(specs, summaries)]:
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return quote_of(summaries, many=many)


def assumed_inputs(**arguments: Any) -> dict[str, Any]:
    """The parameters that apply to this call of `price`, and that it leaves to their defaults."""
    defaults = {
        name: item.default
        for name, item in inspect.signature(price).parameters.items()
        if item.default is not item.empty
    }
    with _read(defaults | arguments, [arguments["spot"]]) as ((spec,), given, _):
        return {
            name: value
            for name, value in spec.applicable.items()
            if name in defaults and name not in {*given, *arguments} and value is not None
        }


@contextmanager
def _read(
    written: dict[str, Any], spots: list[Any]
) -> Iterator[tuple[list[RunSpec], dict[str, Any], list[str]]]:
    """A run for each spot, the arguments as they were read, and a warning for each idle one."""
    if not spots:
        raise InputError("spot: is empty. Give at least one asset price.")
    sections = {name: written.pop(name) for name in ("contracts", "curves")}
    arguments = Arguments(price, written | {"spot": spots[0]})
    with arguments.read() as given:
        library = Library(Path())
        for section, content in sections.items():
            if content is not None:
                library.add_section(section, content)
        last_only = {"store_every": PARAMETERS["steps"].at_most}
        specs = []
        for spot in spots:
            if (price_today := convert(PARAMETERS["spot"], spot)) is None:
                raise InputError("spot: is missing. Give today's asset price.")
            spec = resolve(given | last_only | {"spot": price_today}, library)
            if not spec.parameters.parts["problem"].priced:
                raise InputError(
                    f"problem: {spec.parameters.problem} has no prices. Run it in a study."
                )
            refuse_hardware(spec)
            check_run(spec)
            specs.append(spec)
        yield specs, given, arguments.idle(given, specs[0])


def _cautions(specs: list[RunSpec], summaries: list[dict[str, Any]]) -> list[str]:
    """Those that hold at every spot, and then those of the first few spots that have their own."""
    lines = [(summary["warnings"] or "").splitlines() for summary in summaries]
    shared = [line for line in lines[0] if all(line in others for others in lines)]
    own = [
        f"at spot = {spec.parameters.spot:g}: {line}"
        for spec, others in zip(specs, lines, strict=True)
        for line in others
        if line not in shared
    ]
    if len(own) > _MOST_SPOTS_WARNED_OF + 1:
        places = dict.fromkeys(
            line.partition(":")[0].split()[-1] for line in own[_MOST_SPOTS_WARNED_OF:]
        )
        own[_MOST_SPOTS_WARNED_OF:] = [f"there are like warnings at spot = {', '.join(places)}."]
    return shared + own
