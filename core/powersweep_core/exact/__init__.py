"""What needs no simulation: closed forms, and power in the limit of large samples."""
