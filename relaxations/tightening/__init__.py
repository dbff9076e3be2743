"""Bound tightening and spatial branching, with every step checked by arithmetic."""
