"""Start the old library in a process of its own, and make calls on it."""
