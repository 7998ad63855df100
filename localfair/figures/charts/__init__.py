"""Charts, and their downloads as SVG and CSV."""
