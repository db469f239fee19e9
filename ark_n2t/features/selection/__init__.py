"""Publishing, withdrawing or exporting many results of a search at once."""
