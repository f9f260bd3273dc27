"""`python -m avlflow`."""

from avlflow.cli.main import main

main()
