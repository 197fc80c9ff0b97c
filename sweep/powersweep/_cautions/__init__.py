"""What the reader of a result must be told, beyond its numbers."""
