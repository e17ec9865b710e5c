"""Grid × time, in blocks → fields and their statistics. Fields are `(lat, lon)`."""
