"""What can be taken away from a workspace: a script, tables, pictures, a figure and a report."""
