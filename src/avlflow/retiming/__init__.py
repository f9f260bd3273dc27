"""Where lateness comes from, and running times that buses could keep."""
