"""One reading layer for daily, bar and tick files, however they were exported or saved.

    containers -> Source (cells) -> header -> vendors (a Convention) -> layout (each column's role)
    -> selection (of rows) -> measures and screen -> finishing -> unused (checks) -> records

`reader` calls these in turn. Whatever a file leaves open is refused, with the flag that settles it.
No database is touched.
"""
