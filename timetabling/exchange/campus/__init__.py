"""The clean form: a folder of CSV files, or a workbook. docs/files.md describes it."""
