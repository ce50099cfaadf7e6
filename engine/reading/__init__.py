"""Files to counts and intervals: bytes -> Grid -> Table -> Roles -> Records -> Dataset.

Four arguments mean the same in every function here. `table` is the file's columns and rows, `roles` says
which column is what, `options` are the user's `ReadOptions`, and `findings` collects what the reader decides.
"""
