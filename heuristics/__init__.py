"""Methods that find good plans without proving them."""
