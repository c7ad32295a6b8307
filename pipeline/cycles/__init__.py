"""Counting temperature cycles, and keeping them."""
