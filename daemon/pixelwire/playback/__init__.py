"""Sequences: reading and storing them, playing and recording them, and sending them as a console would."""
