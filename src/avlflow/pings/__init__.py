"""Reading AVL files, in whatever form they come, into one table of rows."""
