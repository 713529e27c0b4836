"""Ways to start the processes: this machine, Docker Compose and lab hosts."""
