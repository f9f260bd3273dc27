"""Patches, and the departures and crossing times observed in them."""
