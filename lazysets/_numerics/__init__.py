"""Arrays, numbers, tolerance, linear programs and planar geometry. Knows no set."""
