"""Starting the workflow on a folder of results, and opening what it leaves there."""
