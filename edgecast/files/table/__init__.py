"""From text to named columns, with a row for each time."""
