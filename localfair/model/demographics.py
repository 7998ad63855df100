"""The people that `State.demographics` counts. Its keys are "<universe>.<demographic>" and "<universe>.total"."""

UNIVERSES = {"adults": "adults", "citizens": "adult citizens"}
"""Whom a share is taken of, with the words for them."""
DEMOGRAPHICS = {"black": "Black", "hispanic": "Hispanic", "asian": "Asian", "native": "Native"}
"""A person can be in more than one."""
