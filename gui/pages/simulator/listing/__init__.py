"""Showing a text file of any size."""
