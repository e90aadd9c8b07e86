"""The chips, as data."""
