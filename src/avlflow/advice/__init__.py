"""What to change about a service, and why its passengers wait."""
