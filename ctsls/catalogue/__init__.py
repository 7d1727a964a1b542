"""The tables of methods, scales and checks. They import no numpy, so that the config can read them."""
