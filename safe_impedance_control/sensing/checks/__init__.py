"""One check of the inputs or of the loop a file. See `protocol`."""
