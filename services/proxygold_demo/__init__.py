"""Two simulated hospitals, run as separate processes, go through the whole exchange."""
