"""Speed and memory, measured against targets. Run with `make bench`."""
