"""Where states and enacted plans come from."""
