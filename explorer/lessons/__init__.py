"""Guided lessons: their text format, and running their steps."""
