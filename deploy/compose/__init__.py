"""One container per vertex, under Docker Compose or Swarm."""

from deploy.compose.run import run_compose

__all__ = ["run_compose"]
