"""Reading GTFS feeds, and the trips that they schedule for a route."""
