"""What runs on a vertex: the model, the algorithms and the daemon."""
