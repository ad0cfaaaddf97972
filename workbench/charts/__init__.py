"""Stacked charts, for plotly and as SVG. They know nothing of control."""
