"""Files of each kind, read into the cells of a sheet and written back."""
