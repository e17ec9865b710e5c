"""`tdoamap init`."""

from pathlib import Path

import click

from tdoamap import files
from tdoamap.cli import options
from tdoamap.cli.console import announce
from tdoamap.errors import InputError

# A wheel carries configs/ inside the package; a checkout has it beside the package.
_PACKAGE = Path(__file__).parent.parent
_FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "configs"
EXAMPLES = {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"))}


@click.command()
@click.argument("example", type=click.Choice(list(EXAMPLES), case_sensitive=False), default="paper")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write here, not to stdout.",
)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@options.verbosity
def init(example: str, output: Path | None, force: bool) -> None:
    """Print a commented example scenario, to start your own from. The default is paper.

    \b
    Example:
      tdoamap init geo -o mine.yaml
    """
    text = EXAMPLES[example].read_text(encoding="utf-8")
    if output is None or str(output) == "-":
        click.echo(text, nl=False)
    elif output.exists() and not force:
        raise InputError(f"{output} exists; choose another name, or replace it with --force")
    else:
        files.write(output, text.encode())
        announce(output)
