"""Loading files into the store, and taking them out again."""
