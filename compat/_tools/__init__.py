"""The `regexp-compat` command, and all that only it needs. No library imports anything here."""
