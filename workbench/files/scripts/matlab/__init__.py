"""MATLAB and Octave scripts: the grammar, and what the statements mean."""
