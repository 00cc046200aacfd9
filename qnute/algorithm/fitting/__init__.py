"""Fitting a pool's rotations to a step: what `split`, `joint` and `nonlocal` share."""
