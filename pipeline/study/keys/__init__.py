"""The tables of a study, by subject.

The docstrings of the tables and their keys are the text of docs/study.md, which tools/reference.py writes.
"""
