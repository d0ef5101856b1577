"""Plots of finished work."""
