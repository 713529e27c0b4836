"""One container per vertex, under Docker Compose or Swarm."""
