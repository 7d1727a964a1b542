"""The joint density of the two stages' residuals, and the check of their normality."""
