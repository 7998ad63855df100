"""Stage 3, match: find the precincts that a sheet's ids or shapes stand for, and its district column."""
