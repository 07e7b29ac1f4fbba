"""The third stage: which columns spell the subsets, which has the values, and why not the rest."""
