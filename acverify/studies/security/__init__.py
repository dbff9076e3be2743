"""N-1 security: each single outage, at the optimal dispatch or with redispatch allowed."""
