"""The page, served live on loopback."""
