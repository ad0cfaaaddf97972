"""V*, R*, S*, the invariant zeros and friends."""
