"""How a service did in each period, by the standard that applies to it."""
