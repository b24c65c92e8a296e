"""Models of a function, and the geometry of the points that they are fitted to."""
