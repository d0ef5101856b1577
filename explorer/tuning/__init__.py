"""The Tune page and its commands: finding c, and sweeps."""
