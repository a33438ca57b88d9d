"""Linear algebra for matrices that couple only nearby points of a plane."""
