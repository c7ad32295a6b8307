"""What drives a converter: from weather or motion to power."""
