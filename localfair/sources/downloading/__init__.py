"""Get a source file: from the mirror, the network or a person."""
