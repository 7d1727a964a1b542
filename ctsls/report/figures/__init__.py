"""The figures, each a function of aggregate results."""
