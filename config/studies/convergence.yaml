# The price error against the number of qubits, on both grids, with its fitted order.
option: [call, bull, butterfly, digital_call]
qubits: [5, 6, 7, 8]
grid: [linear, log]
