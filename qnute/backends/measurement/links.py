"""The fewest X masks whose measurement fixes a pure state.

Mask m gives the relative sign or phase of each pair (k, k ^ m), provided that neither amplitude
is lost in the noise. A state is fixed once such links join all its visible amplitudes.
"""

import math

import numpy as np

from qnute.types import Array, Masks, State

# In units of 1/√shots: an amplitude that carries a link, and one whose sign must be known.
_VISIBLE, _IMPORTANT = 3.0, 15.0


def linking_masks(expected: State, shots: int, masks: Masks) -> Array:
    """These masks, and one more for each island that those leave."""
    sizes = np.abs(expected) * math.sqrt(shots)
    peak = int(np.argmax(sizes))
    while True:
        stranded = np.where(_linked_to(peak, sizes > _VISIBLE, masks), 0, sizes)
        if not stranded.max() > _IMPORTANT:
            return masks
        masks = np.union1d(masks, [peak ^ int(np.argmax(stranded))])


def _linked_to(start: int, visible: Array, masks: Masks) -> Array:
    partners = masks[:, None] ^ np.arange(len(visible))
    reached = np.arange(len(visible)) == start
    while (fresh := reached[partners].any(axis=0) & visible & ~reached).any():
        reached |= fresh
    return np.asarray(reached)
