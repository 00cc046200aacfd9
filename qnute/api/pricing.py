"""Pricing one contract."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

from qnute.algorithm.method import Method
from qnute.algorithm.stepper import Stepper
from qnute.api.arguments import Arguments, refuse_hardware
from qnute.backends.base import Backend
from qnute.errors import AccuracyWarning, DivergedError, InputError
from qnute.inputs.library import Library
from qnute.problems.base import Problem
from qnute.registry import PARAMETERS
from qnute.run.run import Run
from qnute.run.spec import resolve
from qnute.study.checks import check_run


@dataclass(frozen=True)
class Quote:
    """The first four come from the QNUTE state, the rest from the closed form.

    Theta is per year. What has no closed form is NaN.
    """

    price: float
    delta: float
    gamma: float
    theta: float
    exact_price: float
    exact_delta: float
    exact_gamma: float
    exact_theta: float


@dataclass(frozen=True)
class TwoAssetQuote(Quote):
    """`delta` and `gamma` are with respect to the first asset, and `delta_2` to the second."""

    delta_2: float
    exact_delta_2: float


def price(
    option: str = "call",
    *,
    spot: float,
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
    grid: str = "log",
    x_min: float | None = None,
    x_max: float | None = None,
    smoothing: bool = True,
    steps: int = 500,
    domain_size: int | None = None,
    method: str | type[Method] = "joint",
    stepper: str | type[Stepper] = "auto",
    regularisation: float | None = None,
    rescale: str = "norm",
    readout: str = "signed",
    layers: int = 12,
    max_rotations: int | None = None,
    pick: str = "random",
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
        spot: Today's asset price.
        contracts: Named lists of legs, each a mapping with `type`, `strike` and `weight`.
        curves: Named mappings from a calendar time to the value from then on.
        problem: The model: "black_scholes", "two_assets", "heston", or a class of your own.
        strike: The strike; for a butterfly, the middle one.
        strike_low: The lower strike of a spread, strangle or butterfly.
        strike_high: Its upper strike.
        cash: What a digital pays.
        maturity: The time to expiry, in years.
        rate: The risk-free rate per year, continuously compounded.
        volatility: The volatility per √year.
        dividend_yield: The dividend yield per year, continuously compounded.
        rate_curve: A name from `curves`, in place of `rate`.
        volatility_curve: A name from `curves`, in place of `volatility`.
        dividend_curve: A name from `curves`, in place of `dividend_yield`.
        barrier: The asset price that knocks the contract out or in, if it is ever touched.
        barrier_type: "down_out", "up_out", "down_in" or "up_in".
        rebate: Cash that a knock-out pays at the hit, or a knock-in at expiry without one.
        elasticity: β of the CEV model, in which σ(x) = volatility · (x/spot)^(β − 1).
        volatility_surface: The path of a table of local volatilities by price and time.
        spot_2: Today's price of the second asset. By default `spot`.
        volatility_2: The second asset's volatility.
        dividend_yield_2: The second asset's dividend yield.
        correlation: Of the two assets, or in Heston's model of the price and its variance.
        variance: Today's variance in Heston's model.
        mean_reversion: The rate at which that variance returns to `long_variance`.
        long_variance: Its level in the long run.
        vol_of_variance: Its own volatility.
        qubits: n. The grid has 2ⁿ points; 8 qubits give about five digits. Two axes need about
            14, and so `method="staircase"`.
        grid: Even in ln x ("log"), or even in x ("linear").
        x_min: The grid's lower end. By default it lies well below the strikes and the spot.
        x_max: The grid's upper end, likewise.
        smoothing: Whether to average the payoff over the cell that holds each strike.
        steps: The number of time steps.
        domain_size: D, how many qubits a gate may act on. By default all of them.
        method: How a step changes the circuit: a method's name, or a class of your own.
        stepper: Where a step aims: "first_order", "exponential", or a class of your own.
        regularisation: The δ of each fit. By default it adapts to the step and the noise.
        layers: Of the variational method's circuit.
        rescale: How the norm is recovered: "norm", "boundary" or "ground_state".
        readout: "signed" amplitudes, or the "magnitude" that one setting gives.
        max_rotations: At most this many Pauli rotations a step.
        pick: Which rotations to keep under that limit: "random" or "largest".
        backend: "statevector", "shots", "aer", "ibm", or a class of your own.
        shots: Shots for each measurement setting.
        estimator: Fit "direct" from the counts, or to the state found by "tomography".
        device: A fake device whose noise to use, such as "fake_manila".
        circuit: Prepare each state afresh ("compressed"), or append each step ("cumulative").
        mitigation: Whether to correct a device's read-out errors.
        seed: Seeds all randomness.
        **parameters: The short names of a study file, such as `D`, and a plug-in's parameters.

    Returns:
        The price, delta, gamma and theta, and their closed forms beside them.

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
    """
    written = dict(locals())
    sections = {name: written.pop(name) for name in ("contracts", "curves")}
    del written["parameters"]
    arguments = Arguments(price, written | parameters)
    with arguments.read() as given:
        if given["spot"] is None:
            raise InputError("spot: is missing. Give today's asset price.")
        library = Library(Path())
        for section, content in sections.items():
            if content is not None:
                library.add_section(section, content)
        spec = resolve(given | {"store_every": PARAMETERS["steps"].at_most}, library)
        if not spec.parameters.parts["problem"].priced:
            raise InputError(
                f"problem: {spec.parameters.problem} has no prices. Run it in a study."
            )
        refuse_hardware(spec)
        check_run(spec)
        idle, summary = arguments.idle(given, spec), Run(spec).finish(in_full=False).summary
    if summary["status"] != "ok":
        raise DivergedError(f"Diverged at step {summary['diverged_step']}: {summary['cause']}.")
    for message in [*idle, *(summary["warnings"] or "").splitlines()]:
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    kind = TwoAssetQuote if "delta_2" in summary else Quote
    numbers = (summary.get(item.name) for item in fields(kind))
    return kind(*(math.nan if number is None else number for number in numbers))
