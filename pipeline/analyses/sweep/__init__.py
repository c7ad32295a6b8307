"""Sweep a study over a grid of values and sites."""
