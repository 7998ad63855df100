"""Audit redistricting plans for local fairness."""
