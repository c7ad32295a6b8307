"""Charts, described as plain data and drawn by a library.

`lines.xy_chart`, `bars.grouped_bars`, `bars.tornado` and `heat.heat_map` each describe a chart. `browser`
turns a description into a figure for plotly.js, and `paper` draws it with matplotlib. Both leave out the
values that an axis cannot show (None, NaN, infinity, zero on a logarithmic axis), and both say so when
nothing is left.
"""
