"""Lower bounds on the cost of every topology that a set of switches allows."""
