"""The watts that each part loses."""
