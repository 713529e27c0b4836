"""Exact costs of the algorithms: the tables of docs/paper.md, sweep.md and scaling.md."""
