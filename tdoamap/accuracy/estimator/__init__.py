"""Rows and their errors → weights → gains → the covariance of a fix."""
