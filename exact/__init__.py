"""Methods that prove: the subset dynamic program, the Pyomo models and bounds."""
