"""Measures of the quality of an answer. No method needs them in order to run."""
