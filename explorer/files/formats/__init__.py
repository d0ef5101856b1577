"""File formats: bytes to arrays, and arrays to bytes."""
