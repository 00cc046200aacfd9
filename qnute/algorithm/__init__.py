"""QNUTE itself: Pauli algebra, fits, steppers and the time loop. No finance, no files."""
