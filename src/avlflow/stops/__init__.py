"""What passengers at the stops of a timetable saw: their waits, and punctuality."""
