"""From rows at any step to hours."""
