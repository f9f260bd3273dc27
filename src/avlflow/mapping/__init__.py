"""From pings to a map, a directed route, and each ping's place on it."""
