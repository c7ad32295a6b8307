"""Recompute published figures with the installed product."""
