"""The AC model: equations, optimal power flow, and the independent check of a point."""
