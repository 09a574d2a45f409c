"""Shapely."""
