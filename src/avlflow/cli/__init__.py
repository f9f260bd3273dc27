"""The avlflow command."""
