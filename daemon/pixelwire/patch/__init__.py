"""The checked configuration, as plain data."""
