"""`python -m avlflow`."""

from avlflow.cli.main import program

program()
