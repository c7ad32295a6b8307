"""Thermal networks, and their slow response."""
