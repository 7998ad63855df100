"""Bring your own state: make a `State` from a user's precinct shapes or GerryChain graph."""
