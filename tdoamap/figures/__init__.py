"""Fields and results → figures. Each folder draws on those before it.

page, contours, geography, layers; then maps, charts and axes.
"""
