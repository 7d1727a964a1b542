"""Refits under other choices, and the per-variant methods."""
