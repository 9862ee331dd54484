"""Spreadsheets and CSV files, as people really save them."""
