"""Prices, payments and transmission rights."""
