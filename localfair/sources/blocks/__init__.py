"""Census blocks: their precincts and people, for exact counts of split precincts."""
