"""Step 1: the proxy fit, as sums over batches of rows."""
