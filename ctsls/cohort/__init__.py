"""From the researcher's files to one row per person, and on to the model's columns."""
