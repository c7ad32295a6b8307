"""A converter as a list of parts."""
