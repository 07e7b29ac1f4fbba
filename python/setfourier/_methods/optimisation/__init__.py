"""Finding the best subset."""
