"""The first stage: from a source to rows of text cells."""
