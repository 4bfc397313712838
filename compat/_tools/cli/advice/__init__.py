"""What to tell someone about a pattern. Whatever depends on the dialect is asked of its parser."""
