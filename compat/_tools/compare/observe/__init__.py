"""Collect observations: calls with the answers that the old library gave."""
