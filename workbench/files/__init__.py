"""Reading and writing plants."""
