"""Finding deviating groups: among an ensemble's districts, on trees, by search, and ruling them out."""
