"""Compare lifetime models, or resolutions of a profile, on one study."""
