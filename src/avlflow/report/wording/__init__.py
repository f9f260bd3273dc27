"""Findings in plain words, for the terminal and the pages alike. All of it is plain text."""
