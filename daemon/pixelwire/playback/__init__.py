"""Reads sequences, and sends them or a pattern as a console would."""
