"""Rank decisions, scaling, deflation, pole assignment and exact arithmetic."""
