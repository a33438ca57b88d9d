"""The calculations behind the manuscript."""
