"""A plant and every choice made about it."""
