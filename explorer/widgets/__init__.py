"""The controls and plot parts that pages share. Each builds its models once, and `refresh` updates them."""
