"""The DC approximation."""
