"""Reading and writing files. Depends on `_functions`."""
