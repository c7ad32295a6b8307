"""The swing of a junction's temperature within one period of the fundamental."""
