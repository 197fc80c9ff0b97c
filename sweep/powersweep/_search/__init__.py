"""Searches for the sample size, shrinkage or alpha that reaches a target power."""
