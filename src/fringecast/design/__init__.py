"""Searches for the best instrument."""
