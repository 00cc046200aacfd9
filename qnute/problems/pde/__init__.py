"""Diffusion, drift, decay and a source, in one or two dimensions."""
