"""The classes that a plug-in imports to add a problem, method, stepper or backend.

A plug-in subclasses one of those four and gives it a `name`. A study lists its file under
`plugins`, and `qnute.evolve` takes the class itself.
"""

from qnute.algorithm.method import Method, Move
from qnute.algorithm.schedule import Piece
from qnute.algorithm.stepper import Stepper
from qnute.backends.circuit_backend import CircuitBackend as Backend
from qnute.declarations import Parameter, Resources
from qnute.problems.base import Problem

__all__ = ["Backend", "Method", "Move", "Parameter", "Piece", "Problem", "Resources", "Stepper"]
