"""Instances for other libraries' algorithms. Each module but the keys imports its library, and so is loaded late."""
