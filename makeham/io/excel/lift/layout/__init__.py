"""Which cells make up each input and node, along which dimensions, and under what name."""
