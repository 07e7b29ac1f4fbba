"""`read_table`, in four stages. `table.py` runs them, and each writes to one `Account`.

1. `cells` turns text, a workbook or a data frame into rows of text cells.
2. `header` finds the headings, makes columns, and sets aside the rows that hold no observation.
3. `roles` says what each column looks like, and then gives each a role.
4. `samples` reads the chosen columns as subsets and as numbers.

NumPy's and shapiq's files have no cells, and go through `games.py` instead.
"""
