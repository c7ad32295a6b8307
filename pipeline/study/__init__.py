"""The study: its keys, its files and the built-in cases."""
