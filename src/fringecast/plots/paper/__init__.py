"""The figures of the manuscript. Each module has `draw(inputs, settings, outputs)`."""
