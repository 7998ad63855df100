"""Plan, ensemble and state files, in and out."""
