"""Diffusion, drift and decay as a problem."""

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.inputs.words import plain_word
from qnute.problems.base import Problem
from qnute.problems.files import read_table, table_in_words
from qnute.problems.model import Model
from qnute.problems.pde.equation import PROFILES, Equation, fourier_series, tabulated_profile
from qnute.problems.pde.parameters import PARAMETERS

if TYPE_CHECKING:
    from qnute.inputs.library import Library


class Pde(Problem):
    """u_t = diffusion · u_xx − drift · u_x − decay · u."""

    name = "pde"
    parameters = PARAMETERS

    def build(self) -> Model:
        run = self.run
        equation = Equation(**{item.name: getattr(run, item.name) for item in fields(Equation)})
        if not equation.length > 1e-9 * max(1e-9, abs(equation.x_min)):
            raise InputError(
                f"x_max: {run.x_max:g} is not allowed; it must exceed x_min, {run.x_min:g}."
            )
        if "initial" in run.files:
            table = read_table(run, "initial", profile=True)
            profile = tabulated_profile(table, equation, run.qubits)
        else:
            profile = PROFILES[run.initial]
        positions = equation.positions(1 << run.qubits)
        x, initial = equation.x_min + equation.length * positions, profile(positions)
        if not initial.any():
            raise InputError("initial: the data are zero at every grid point. Use more qubits.")
        cautions = []
        if abs(equation.drift) * (x[1] - x[0]) > 2 * equation.diffusion:
            cautions.append(
                "drift outweighs diffusion within one grid cell, so central differences can "
                "oscillate. Use more qubits."
            )
        return self.discretised(
            axes={"x": x},
            generator=equation.generator(x),
            initial=initial,
            exact=fourier_series(equation, profile, positions),
            cautions=cautions,
        )

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        if (word := plain_word(run.initial or "sine")) in PROFILES:
            run.initial = word
        else:
            library.attach(run, "initial", tuple(PROFILES))

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        return {"x_min": 0.0, "x_max": 1.0}

    @classmethod
    def readings(cls, run: Parameters) -> list[str]:
        return [table_in_words(run, name, profile=True) for name in run.files]
