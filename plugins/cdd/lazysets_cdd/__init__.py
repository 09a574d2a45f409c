"""Checked conversion between vertices and constraints."""
