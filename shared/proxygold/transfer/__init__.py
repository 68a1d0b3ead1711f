"""Step 2: the correction at the gold site, and the other estimators."""
