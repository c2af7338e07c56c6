"""Read a scenario's keys into plain objects, once for each point."""
