"""Audits taken together: of other elections, other neutral plans and other plans."""
