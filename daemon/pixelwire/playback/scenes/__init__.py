"""Plays colours, patterns and sequences, and decides who has each strip."""
