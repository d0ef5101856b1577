"""Measuring a run: its certificate, its spectra and its quality."""
