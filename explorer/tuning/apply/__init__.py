"""Applying tuned settings to more data: the settings file, all slices of a stack, and many files."""
