"""The library's entry points and what they return."""
