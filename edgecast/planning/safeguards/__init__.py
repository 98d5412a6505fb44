"""What protects the plant, whatever the plan would like and whichever controller obeys it."""
