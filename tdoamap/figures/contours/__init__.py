"""A field → levels, bands and their outlines, and the colour bar."""
