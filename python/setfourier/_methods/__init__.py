"""What can be learnt or computed from set functions. Depends on `_functions`."""
