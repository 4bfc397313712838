"""The regexp-compat command: a module for each subcommand."""
