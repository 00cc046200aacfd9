"""Arrays, named for what they hold. N = 2ⁿ is the number of grid points."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

State = NDArray[Any]  # N amplitudes, real or complex; qubit 0 is the lowest bit of the index
Matrix = NDArray[Any]  # dense, with two axes
Masks = NDArray[Any]  # integers, each a set of qubits
Angles = NDArray[Any]  # in radians
Times = NDArray[Any]  # values of τ
Points = NDArray[Any]  # the coordinates along one axis of a grid
Values = NDArray[Any]  # the solution at each grid point, in its own units
Counts = NDArray[Any]  # by circuit and by outcome
Frequencies = NDArray[Any]  # counts divided by the shots

Columns = dict[str, Array]  # a table
Snapshot = dict[str, Array]  # all that it takes to resume with identical numbers
