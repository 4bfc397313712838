"""The conventions that the C libraries share, between the public modules and the engine."""
