"""Arrays in, estimates and influence rows out. No files, no config, no plots."""
