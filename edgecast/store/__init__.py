"""The site's history and the service's state, in SQLite."""
