"""Figures, pages and provenance. Works from aggregate results alone."""
