"""The timetable: reading GTFS, matching buses to trips, and judging a service against it."""
