"""Planning a tank. Nothing here knows a socket, a file or a clock."""
