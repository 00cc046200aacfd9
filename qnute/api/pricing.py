"""Pricing one contract."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from qnute.algorithm.method import Method
from qnute.algorithm.stepper import Stepper
from qnute.api.arguments import Arguments, refuse_hardware
from qnute.backends.base import Backend
from qnute.errors import AccuracyWarning, DivergedError, InputError
from qnute.inputs.library import Library
from qnute.registry import PARAMETERS
from qnute.run.run import Run
from qnute.run.spec import resolve
from qnute.study.checks import check_run


@dataclass(frozen=True)
class Quote:
    """The first four come from the QNUTE state, the rest from the closed form.

    Theta is per year.
    """

    price: float
    delta: float
    gamma: float
    theta: float
    exact_price: float
    exact_delta: float
    exact_gamma: float
    exact_theta: float


def price(
    option: str = "call",
    *,
    spot: float,
    contracts: Mapping[str, Any] | None = None,
    curves: Mapping[str, Any] | None = None,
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
        qubits: n. The grid has 2ⁿ points; 8 qubits give about five digits.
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
        refuse_hardware(spec)
        check_run(spec)
        idle, summary = arguments.idle(given, spec), Run(spec).finish(in_full=False).summary
    if summary["status"] != "ok":
        raise DivergedError(f"Diverged at step {summary['diverged_step']}: {summary['cause']}.")
    for message in [*idle, *(summary["warnings"] or "").splitlines()]:
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return Quote(*(summary[item.name] for item in fields(Quote)))
