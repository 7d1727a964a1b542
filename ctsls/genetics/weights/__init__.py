"""Reading weights, as the catalogues and the usual programs write them."""

from ctsls.genetics.weights.rows import CODING, Weights, read_scores, read_weights, stacked

__all__ = ["CODING", "Weights", "read_scores", "read_weights", "stacked"]
