"""Whole documents: the report, the page to embed, and what a notebook shows."""
