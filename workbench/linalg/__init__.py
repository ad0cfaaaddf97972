"""Rank decisions, scaling, subspaces, deflation, pole assignment and exact arithmetic."""
