"""From what a row reports to one statistic."""
