"""Instrument strength, checks of assumptions and the residual density."""
