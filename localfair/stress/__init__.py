"""The stress test: the strongest group that a targeted search or the tree audit can draw, and a proved ceiling."""
