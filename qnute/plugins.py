"""The classes that a plug-in imports to add a problem, method, stepper or backend.

A plug-in subclasses one of those four, or `OneAsset` for an option, and gives it a `name`. A study
lists its file under `plugins`, and `qnute.evolve` and `qnute.price` take the class itself.
"""

from qnute.algorithm.method import Method, Move
from qnute.algorithm.schedule import Piece
from qnute.algorithm.stepper import Stepper
from qnute.backends.circuit_backend import CircuitBackend as Backend
from qnute.declarations import Parameter, Resources
from qnute.problems.base import Problem
from qnute.problems.options.contracts.legs import Leg
from qnute.problems.options.one_asset import OneAsset
from qnute.problems.space.stencil import Stencil

__all__ = [
    "Backend",
    "Leg",
    "Method",
    "Move",
    "OneAsset",
    "Parameter",
    "Piece",
    "Problem",
    "Resources",
    "Stencil",
    "Stepper",
]
