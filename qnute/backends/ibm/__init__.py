"""Circuits through the IBM runtime, which is optional and so is never imported here."""
