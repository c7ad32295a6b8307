"""A custom converter's loss map: its columns, and the grid that its rows lie on."""
