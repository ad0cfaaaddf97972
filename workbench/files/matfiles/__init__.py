"""What MATLAB and Octave save. Each format is read into the same tree, which is in `tree`."""
