"""Reading AVL files, and choosing one service's pings."""
