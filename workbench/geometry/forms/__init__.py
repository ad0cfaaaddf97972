"""The canonical forms of Morse and Kalman, and the lists of indices that describe them."""
