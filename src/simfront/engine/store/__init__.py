"""A run on disk. docs/store.md gives the format."""
