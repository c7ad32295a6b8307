"""Questions that are answered with one or more runs."""
