"""Ranking and selection: which of finitely many noisy alternatives are best."""
