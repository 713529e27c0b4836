"""The round clock, its server, the simulator, the energy ledger and the run store."""
