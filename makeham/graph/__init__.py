"""The model: its dependency graph, evaluation, trace and analysis."""
