"""Draw locally fair plans, and repair unfair ones."""
