"""Stage 1, open: take a user's files within the limits on size, unpack archives, and decode text to UTF-8."""
