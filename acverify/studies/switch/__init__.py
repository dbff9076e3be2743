"""DC-OTS over a candidate and its periods."""
