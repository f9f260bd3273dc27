"""The periods of the day and week in which a service is steady, and how it did in each."""
