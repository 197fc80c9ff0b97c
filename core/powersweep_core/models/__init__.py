"""What can be swept: the built-in model and a simulator."""
