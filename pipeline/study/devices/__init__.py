"""Makers' device files, read and fitted to the study's loss model."""
