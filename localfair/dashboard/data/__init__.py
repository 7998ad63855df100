"""Load the data that a link names, and offer newer or finer data."""
