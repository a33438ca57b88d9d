"""Instrument errors and what they do to the science parameters."""
