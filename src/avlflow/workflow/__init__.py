"""What the Snakefile needs: the config, the plan of services, and provenance."""
