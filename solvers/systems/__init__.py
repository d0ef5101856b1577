"""The linear systems inside methods, their preconditioners and their spectra."""
