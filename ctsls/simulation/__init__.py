"""Synthetic data with a known effect, and the simulation study."""
