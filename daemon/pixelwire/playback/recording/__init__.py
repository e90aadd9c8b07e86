"""Stores what the senders give as a sequence."""
