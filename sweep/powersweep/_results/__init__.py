"""Labelled datasets: building, flattening and storing them."""
