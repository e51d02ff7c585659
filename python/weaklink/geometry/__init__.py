"""Coordinates, lines and drawings, on plain arrays. Nothing here knows a Network."""
