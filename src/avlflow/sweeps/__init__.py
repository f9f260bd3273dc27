"""Many what-ifs on one model, and the advice that follows."""
