"""Synthetic AVL data with known ground truth."""
