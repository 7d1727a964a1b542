"""One module per step of the workflow: read the inputs, call the library, write the outputs."""
