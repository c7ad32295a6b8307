"""Deciding which stages to compute, and the pass over the samples that computes the long ones."""
