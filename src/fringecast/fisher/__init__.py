"""Fisher matrices, plain and augmented."""
