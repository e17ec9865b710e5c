"""Countries, and files of regions and overlays → shapes."""
