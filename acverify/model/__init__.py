"""The network as the user names it, the topology, and the grid that they leave in service."""
