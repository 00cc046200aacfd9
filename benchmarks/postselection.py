"""The paper's call by post-selection, after Gonzalez-Conde et al., arXiv:2101.04023.

In y = ln x the Black–Scholes equation has constant coefficients, so a Fourier transform makes its
propagator diagonal. The wave e^(ipy) is multiplied by

    e^(−rT) · e^(ip(r − σ²/2)T) · e^(−σ²p²T/2):

a known factor, a phase and a damping. The damping is the amplitude with which an ancilla stays 0,
and the shots in which it does not are thrown away. There are no time steps.

The transform takes the payoff to be periodic, so one more qubit appends its mirror image. The
circuit prices the put, which levels off at both ends, and put–call parity then gives the call.

This follows the paper's outline and not its gates. The damping is one exact multiplexed rotation,
which doubles in size with each qubit, as does the payoff's preparation. The paper's approximate
synthesis aims at large registers, and would need fewer gates there.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UCRYGate
from qiskit.quantum_info import Statevector
from qiskit.synthesis import synth_qft_full

from qnute.circuits.synthesis import preparation_circuit
from qnute.types import Points, State, Values
from tests import quantlib_oracle

STRIKE, RATE, VOLATILITY, MATURITY = 75.0, 0.04, 0.2, 3
JUDGED_FROM, JUDGED_TO = 30.0, 150.0
# In ln x, on both sides of the judged prices, so that the grid runs from about x = 11 to 420. At
# three standard deviations the mirror images move a judged price by about 0.001.
PADDING = 3 * VOLATILITY * math.sqrt(MATURITY)


def postselected_call(qubits: int, shots: int | None = None, seed: int = 0) -> dict[str, Any]:
    """The error and the cost on 2^qubits grid points, which take `qubits` + 2 qubits.

    `shots` counts the discarded shots too. Without it, the probabilities are exact.
    """
    x, prices, success, circuit = call_prices(qubits, shots, seed)
    judged = (x >= JUDGED_FROM) & (x <= JUDGED_TO)
    market = {"rate": RATE, "volatility": VOLATILITY, "days": 365 * MATURITY}
    greeks: Callable[..., Values] = quantlib_oracle.greeks
    exact = [greeks([("call", STRIKE, 1)], spot, **market)[0] for spot in x[judged]]
    return {
        "price_error": float(np.abs(prices[judged] - exact).max()),
        "two_qubit_gates": circuit.count_ops()["cx"],
        "total_shots": shots or 0,
        "success_probability": success,
        # The propagator's angles come from a formula, and no copy of the state is ever evolved.
        "classical_help": "none",
        "qubits_used": circuit.num_qubits,
    }


def call_prices(
    qubits: int, shots: int | None = None, seed: int = 0
) -> tuple[Points, Values, float, QuantumCircuit]:
    """The grid, the call's prices on it, the share of shots that is kept, and the circuit."""
    x = _grid(qubits)
    payoff = np.maximum(STRIKE - x, 0)
    norm = float(np.linalg.norm(payoff))
    circuit = _circuit(payoff / norm, spacing=math.log(x[1] / x[0]))
    frequencies = Statevector(circuit).probabilities()
    if shots is not None:
        counts = np.random.default_rng(seed).multinomial(shots, frequencies / frequencies.sum())
        frequencies = counts / shots
    kept = frequencies[: 2 * len(x)]
    # A put is never negative, so one setting reads it. The mirror image holds half of the squared
    # norm, and is of no use afterwards, because the drift has moved it the other way.
    puts = norm * np.sqrt(2 * kept[: len(x)])
    calls = x + math.exp(-RATE * MATURITY) * (puts - STRIKE)
    return x, calls, float(kept.sum()), circuit


def _grid(qubits: int) -> Points:
    """Even in ln x, with the strike midway between two points as on the paper's grid."""
    size, lowest = 1 << qubits, math.log(JUDGED_FROM / STRIKE) - PADDING
    spacing = (math.log(JUDGED_TO / JUDGED_FROM) + 2 * PADDING) / size
    return STRIKE * np.exp(spacing * (round(lowest / spacing) + 0.5 + np.arange(size)))


def _circuit(payoff: State, spacing: float) -> QuantumCircuit:
    """In CNOTs between any two qubits. The mirror's qubit and then the ancilla are the highest."""
    mirror = len(payoff).bit_length() - 1
    ancilla = mirror + 1
    register = list(range(ancilla))
    circuit = QuantumCircuit(ancilla + 1)
    circuit.compose(preparation_circuit(payoff), register[:mirror], inplace=True)
    circuit.h(mirror)
    circuit.cx(mirror, register[:mirror])

    # Qiskit's transform takes the wave e^(ipy) to the index of −p. Leaving out its swaps saves
    # gates, and reverses the order of that index's bits.
    transform, index_bits = synth_qft_full(len(register), do_swaps=False), register[::-1]
    wavenumbers = -2 * math.pi * np.fft.fftfreq(2 * len(payoff), spacing)
    circuit.compose(transform, register, inplace=True)
    # p is linear in the bits, so the drift's phase needs no two-qubit gates.
    drift = (RATE - VOLATILITY**2 / 2) * MATURITY
    for bit, qubit in enumerate(index_bits):
        circuit.p(drift * wavenumbers[1 << bit], qubit)
    damping = np.exp(-(VOLATILITY**2) * MATURITY * wavenumbers**2 / 2)
    circuit.append(UCRYGate((2 * np.arccos(damping)).tolist()), [ancilla, *index_bits])
    circuit.compose(transform.inverse(), register, inplace=True)
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=1, seed_transpiler=0)
