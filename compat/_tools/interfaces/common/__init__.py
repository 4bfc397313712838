"""The base classes and helpers that the modules of the interfaces share."""
