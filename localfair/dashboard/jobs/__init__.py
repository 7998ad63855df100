"""Slow work, run in the background and shared by all visitors."""
