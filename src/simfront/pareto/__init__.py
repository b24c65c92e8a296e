"""Plain array mathematics of fronts. Every objective is minimized."""
