"""The fringecast command."""
