"""A period day by day: totals that add up, and what sets some days apart from others."""
