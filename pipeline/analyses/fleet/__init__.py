"""A fleet: each unit's life from its own log, the spares to hold, and what the failures say of the model."""
