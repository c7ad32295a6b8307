"""Qualification: the test that a mission needs, and the years that a passed test shows."""
