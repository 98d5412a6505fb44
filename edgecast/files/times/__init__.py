"""From dates and clock times to UTC."""
