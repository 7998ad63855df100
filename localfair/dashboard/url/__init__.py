"""The reader's choices, which all live in the page's address."""
