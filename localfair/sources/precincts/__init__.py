"""A state's precincts and votes, from Dave's Redistricting."""
