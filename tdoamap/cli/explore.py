"""`tdoamap explore`."""

import click

from tdoamap.cli import options
from tdoamap.cli.console import is_quiet


@click.command()
@options.scenario
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8765,
    show_default=True,
    metavar="N",
    help="On 127.0.0.1; 0 picks a free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.time
@options.common
def explore(
    path: str, port: int, no_browser: bool, time_s: float | None, settings: tuple[str, ...]
) -> None:
    """Serve a map that follows as you drag a satellite, until Ctrl-C. No file is written.

    \b
    Examples:
      tdoamap explore paper.yaml
      tdoamap explore paper.yaml --port 0 --no-browser
    """
    from tdoamap.explore.serving import serve
    from tdoamap.explore.watched_file import WatchedFile

    def ready(address: str) -> None:
        click.echo(address)
        if not is_quiet():
            click.echo("Press Ctrl-C to stop.", err=True)

    serve(WatchedFile(path, settings, time_s), port, ready, browse=not no_browser)
