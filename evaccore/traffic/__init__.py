"""One outcome in detail: the playback, the bottlenecks, the latest order, and SUMO."""
