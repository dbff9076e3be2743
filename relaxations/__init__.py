"""Convex relaxations."""
