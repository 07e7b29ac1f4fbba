"""Finding a sparse spectrum whose support is unknown."""
