"""Settings, runs and the workspace that holds them. No widgets: all of it works without a browser."""
