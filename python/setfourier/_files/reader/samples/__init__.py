"""The last stage: from the chosen columns to subsets and numbers."""
