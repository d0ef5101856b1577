"""The Inspect page's views of one system, one a file."""
