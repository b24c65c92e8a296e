"""Solvers that compare values at points of a mesh, and build no model."""
