"""Stage 2, decode: one reader for each format. All give the same table, a `Sheet`."""
