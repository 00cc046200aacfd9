"""How a state is held and measured: statevector, shots, aer and ibm."""
