"""Measures of plans: soundness, partisanship, compactness and splits."""
