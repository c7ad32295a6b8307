"""Published figures, recomputed with the installed product."""
