"""From the damage of parts to the life of a converter."""
