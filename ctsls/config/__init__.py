"""The config's models. They import nothing heavier than pydantic, as Snakemake loads them at every start."""
