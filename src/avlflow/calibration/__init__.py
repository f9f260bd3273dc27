"""Fitting the mechanisms that make the model match the street."""
