"""What is worked out once for all the plans of an ensemble: its districts, their scores, and how far to trust them."""
