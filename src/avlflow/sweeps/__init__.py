"""Many what-ifs on one model."""
