"""Points and values that the user gives: as `initial`, or to `Optimizer.tell`."""
