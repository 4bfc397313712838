"""What every layer needs: the exceptions, and the reading of a string argument."""
