"""Reads MATLAB and Python scripts by following their values. Nothing in them is ever run."""
