"""The numbers in the manuscript's text."""
