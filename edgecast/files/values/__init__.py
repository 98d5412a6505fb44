"""From cells to numbers in the internal units."""
