"""What every room shares: findings, limits, the layout of results, and safe writing."""
