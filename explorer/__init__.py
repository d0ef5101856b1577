"""The CS Explorer app."""
