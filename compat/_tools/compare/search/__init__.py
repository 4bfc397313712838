"""Propose the modules to judge. `fits` is the entry point."""
