"""Wrapping a solver by pointing at its deck and its results."""
