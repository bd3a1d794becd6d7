"""Day-profile networks and the rule base of Hartley (1995)."""
