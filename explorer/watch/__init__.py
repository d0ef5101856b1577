"""The Watch and Runs pages: the live plots, the race, and the table of runs."""
