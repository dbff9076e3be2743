"""The search for the cheapest AC topology."""
