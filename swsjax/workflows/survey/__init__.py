"""Surveys too large for memory: index the bins, stream them in chunks, join the results."""
