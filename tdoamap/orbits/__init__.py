"""Satellites → Earth-fixed positions and velocities. Times are seconds since 1970, UTC."""
