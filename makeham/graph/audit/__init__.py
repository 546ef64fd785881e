"""What `makeham check` does: proves or tests the checks of a model, and looks for faults in its formulas."""
