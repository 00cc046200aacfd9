"""Every problem, method, stepper and backend by name, and every parameter that they declare."""

from qnute.registry.built_in import BUILT_IN
from qnute.registry.registry import Registry

REGISTRY = Registry(BUILT_IN)
PARAMETERS = REGISTRY.parameters  # plug-ins add to this very mapping
