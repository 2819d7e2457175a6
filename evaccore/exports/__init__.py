"""A plan as files to print, hand out, and open in other programs."""
