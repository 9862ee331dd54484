"""Methods that search, and `auto`, which combines them with the exact ones."""
