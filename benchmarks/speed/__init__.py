"""Time and memory of what runs in one process: the simulator, the readers and the report."""
