"""One formula: its tree, values, functions, units and printers."""
