"""From resolved Excel formulas to formulas of the model."""
