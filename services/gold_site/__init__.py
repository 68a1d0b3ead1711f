"""The gold site: pulls releases, corrects them on its own rows, and predicts."""
