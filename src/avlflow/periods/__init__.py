"""Splitting a record into the periods of the day and week in which a service is steady."""
