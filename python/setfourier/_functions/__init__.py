"""Set functions as objects, with labelled elements. Depends on `_arrays`."""
