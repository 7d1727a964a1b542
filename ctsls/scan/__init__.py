"""One exposure against many outcomes: the outcomes from the records, a fit for each, and the table."""
