"""The audit of one plan in one election: its groups, its seats and their ranks."""
