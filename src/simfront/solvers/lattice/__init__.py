"""Retrospective approximation on integer lattices (Cooper 2019, chapter 3)."""
