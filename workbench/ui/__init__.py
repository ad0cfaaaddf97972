"""The screen. Each panel turns a study into plain data, which a module in static/ draws."""
