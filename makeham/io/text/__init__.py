"""Results and traces as text for a terminal."""
