"""What each stage hands on: one frozen dataclass for each, and the `Run` that holds them all.

A stage's result is small, and is stored in its manifest. The fields' names are part of the stored format, so
a new field needs a default.
"""
