"""The search for the settings that reach an error at the least cost."""
