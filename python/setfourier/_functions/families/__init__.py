"""Set functions of well-known kinds: coverage, entropy, games and bidders."""
