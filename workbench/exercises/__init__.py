"""Exercises to work by hand: a plant of a wanted structure, its solution, and a checker."""
