"""The loop that runs every method, and what only it uses: limits, stalls, warm starts and gap checks."""
