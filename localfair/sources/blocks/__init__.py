"""Census blocks: their precincts, people and towns."""
