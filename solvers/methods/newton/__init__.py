"""Newton-CG on the pseudo-Huber problem: pdNCG, the primal method, and their parts."""
