"""One reading layer for daily, bar and tick files, however they were exported or saved.

    containers -> Source (cells) -> header -> layout (which column is what) -> reader -> records

Whatever a file leaves open is refused, with the flag that settles it. No database is touched.
"""
