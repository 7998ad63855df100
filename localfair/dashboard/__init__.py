"""The dashboard's machinery: URL state, background jobs, saved work and basic widgets. Pages use `panels/`."""
