"""The words and numbers of single cells, which every later stage reads."""
