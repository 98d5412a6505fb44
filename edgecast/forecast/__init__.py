"""The forecaster and its models. Nothing here knows a socket, a file or a clock."""
