"""Speed and memory, measured against targets. Run with `make bench`."""

import logging

# The steps' findings about synthetic data would only clutter the table.
logging.getLogger("ctsls").addHandler(logging.NullHandler())
