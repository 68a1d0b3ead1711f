"""The one shape of every model, the codebook that it is fitted through, and its exports."""
