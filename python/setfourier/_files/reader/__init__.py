"""`read_table`, in four stages. Each writes what it decided to one `Account`.

1. `cells` turns text, a workbook or a data frame into rows of text cells.
2. `header` finds the headings, makes columns, and sets aside the rows that hold no observation.
3. `roles` says what each column looks like, and then gives each a role.
4. `samples` reads the chosen columns as subsets and as numbers.

`table.py` has the function. `sources.py` tells the kind of a file and makes its columns, and
`stages.py` runs the rest.
NumPy's and shapiq's files have no cells, and go through `games.py` instead.
"""
