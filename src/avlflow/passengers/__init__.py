"""Passenger counts: reading them, placing them on a route, and the demand that they show."""
