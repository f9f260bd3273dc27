"""Waits, weights and intervals: the one definition of each, for any departure log."""
