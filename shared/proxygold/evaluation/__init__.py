"""Whether a model should be used, and how the two sites differ."""
