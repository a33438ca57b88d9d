"""Power spectra, and the science parameters that scale them."""
