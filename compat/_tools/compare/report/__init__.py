"""Prepare examples, sentences and a case file. `cli` lays out the text and the JSON."""
