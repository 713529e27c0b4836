"""Topologies: file readers, generators and examples."""
