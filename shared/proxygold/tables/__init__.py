"""Users' files and frames, turned into typed columns."""
