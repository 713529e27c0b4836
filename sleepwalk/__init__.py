"""Sleepwalk: a testbed for low-energy distributed shortest paths."""
