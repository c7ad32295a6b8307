"""The page that `wearout serve` opens: a form for a study beside its answer.

`server` guards every request, and `routes` says what each address does. `desk` holds what the user is working
on. Each piece of long work is a `jobs.Job`, which calls the library and gives a `sheets.Sheet` to show.
"""
