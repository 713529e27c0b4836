"""`sleepwalk topology`: list, show and convert."""

import typer

app = typer.Typer(help="List, inspect and convert topologies.", no_args_is_help=True)
