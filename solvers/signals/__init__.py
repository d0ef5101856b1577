"""What a signal is: its axes, channels and bounds; and the one way to make a picture of it."""
