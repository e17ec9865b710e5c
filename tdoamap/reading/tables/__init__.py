"""CSV, workbooks and GeoJSON points → rows → places and measurements."""
