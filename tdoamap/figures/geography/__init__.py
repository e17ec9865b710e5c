"""A view of the Earth on a page, with its frame, coasts and graticule."""
