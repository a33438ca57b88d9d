"""Second moments of the visibilities, in closed form and stored sparsely."""
