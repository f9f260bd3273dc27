"""The routes together: where buses lose time, streets that they share, and their fleets."""
