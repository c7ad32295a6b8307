"""Reading a user's files, or making up a duty, as a series on an even step.

`reading.open_profile` is the way in. `tables` turns any format into columns, `columns` chooses among them and
converts their units, and `timing` puts the rows onto a step. `part` settles all that for one table on a
sample, and `recorded` then streams the rows by those decisions. What publishers mean by their names is data,
in `data/services.toml`.
"""
