"""ADMM: the method, one step of its splitting, and its update of x."""
