"""Make the observed calls on a module, count the differences, and give the verdict."""
