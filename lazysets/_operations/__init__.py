"""Concrete operations, predicates and measures, each with its rules."""
