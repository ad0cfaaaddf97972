"""A controller, the loop that it closes, and what is measured on that loop."""
