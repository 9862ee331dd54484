"""The outsourcing game: which jobs each company sends to the shared lines."""
