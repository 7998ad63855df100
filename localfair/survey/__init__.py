"""The same audit for many states, as one row each."""
