"""Ways to look at a run: its progress and its front."""
