"""From a network and a topology to a verdict, its evidence and the bounds."""
