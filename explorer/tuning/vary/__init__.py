"""Varying one setting or two: the pictures, their curves, and the rules that choose c."""
