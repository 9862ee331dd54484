"""Plans at once, by priority rules."""
