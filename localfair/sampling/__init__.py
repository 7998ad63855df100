"""Neutral plans, by ReCom."""
