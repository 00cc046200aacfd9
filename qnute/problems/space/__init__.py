"""How a function becomes amplitudes, and back: points, stencils and derivatives."""
