"""Reading and writing users' history and weather files."""
