"""Matching buses to the trips of a timetable, and timing them at its stops."""
