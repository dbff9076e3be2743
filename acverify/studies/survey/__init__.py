"""Surveys of random topologies: how they are drawn, classed and counted."""
