"""The search for c."""
