"""What the words and units in a file mean."""
