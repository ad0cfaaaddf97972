"""The still: a static copy of a widget, which is what a saved notebook shows of it."""
