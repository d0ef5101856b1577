"""The Inspect page: one linear system of a run, in detail."""
