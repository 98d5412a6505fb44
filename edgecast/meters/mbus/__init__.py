"""Wired M-Bus (EN 13757), where the telegram describes itself and no profile is needed."""
