"""Bayesian predictive power and sample size under multiple testing."""
