"""The conformance suite: its data, the implementations under test, and the reports."""
