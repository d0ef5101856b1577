"""The Files page, and the loading of files that are dropped on any page."""
