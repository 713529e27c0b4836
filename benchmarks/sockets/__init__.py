"""The socket engine with real processes: speed, memory, real sleep and faults."""
