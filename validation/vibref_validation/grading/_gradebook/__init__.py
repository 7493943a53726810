"""The instructor's tables: the roster, the adjustments and the file to upload."""
