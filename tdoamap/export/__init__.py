"""Fields → files for GIS and spreadsheets."""
