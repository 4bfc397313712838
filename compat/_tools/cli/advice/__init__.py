"""Warnings and hints about a pattern. Dialect differences are found by probing its parser."""
