"""Tables with plain headings, for the screen, the report and CSV files."""
