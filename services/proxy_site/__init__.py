"""The proxy site: fits a model on its own rows, and serves signed releases to its partners."""
