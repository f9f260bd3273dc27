"""Distributions of crossing times: fitting, and goodness of fit."""
