"""Other tools' interfaces and problems, on this engine."""
