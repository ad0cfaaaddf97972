"""Results as plotly figures, given as plain dictionaries. No widgets."""
