"""The outside world: model files, tables, workbooks and reports."""
