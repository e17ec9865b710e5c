"""`tdoamap schema`."""

import click

from tdoamap.cli.console import print_json
from tdoamap.scenario.keys.schema import json_schema


@click.command()
def schema() -> None:
    """Print the JSON Schema of a scenario, with which editors complete and check keys.

    \b
    Example:
      tdoamap schema > tdoamap.schema.json
    """
    print_json(json_schema())
