"""From a dataset's rows to the tracks of one service's buses."""
