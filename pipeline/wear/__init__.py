"""The damage stage: how much of its life each part uses up in a year."""
