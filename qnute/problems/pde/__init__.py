"""Diffusion, drift and decay."""
