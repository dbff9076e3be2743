"""AC power flow after an outage."""
