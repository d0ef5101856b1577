"""Starting the server, admitting tabs, and scheduling their updates."""
