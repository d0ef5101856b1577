"""Linearized Bregman, and the preconditioning of its constraints."""
