"""The second stage: from rows to named columns of observations."""
