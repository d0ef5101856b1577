"""One panel of the screen a file. A view builds its models once, and `refresh` brings them up to date."""
