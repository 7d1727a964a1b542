"""Outcomes, who is at risk of them, and their curves."""
