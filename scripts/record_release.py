"""Record what a release prints and writes in tests/stored, for tests/test_release.py.

python -m scripts.record_release COMMIT

The release is taken from this repository's history, and runs on the libraries installed now.
scripts/releases says what to record of it.
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from PIL import Image, PngImagePlugin

from scripts.releases import interface, of_4c1878f, of_977bfc8
from scripts.releases.plan import Plan

ROOT = Path(__file__).resolve().parent.parent
PLANS = {"4c1878f": of_4c1878f.PLAN, "977bfc8": of_977bfc8.PLAN}


def shrink(path: Path) -> None:
    """Keep a picture's stamp, which `--check` reads, and next to none of its pixels."""
    with Image.open(path) as picture:
        text = PngImagePlugin.PngInfo()
        for key, value in picture.text.items():
            text.add_text(key, value)
        picture.resize((1, 1)).save(path, pnginfo=text)


def blanked(text: str, keys: list[str]) -> str:
    """JSON on one line, with null for the values of these keys at any depth."""

    def blank(found: dict) -> dict:
        return {key: None if key in keys else value for key, value in found.items()}

    return json.dumps(json.loads(text, object_hook=blank))


def record(plan: Plan, source: Path, folder: Path) -> None:
    """Run the release that is unpacked in `source`, in the empty `folder`."""

    def python(*arguments: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        environment = os.environ | {"PYTHONPATH": str(source)}
        command = [sys.executable, *arguments]
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
        )
        if "Traceback" in done.stderr or (check and done.returncode):
            sys.exit(f"{shlex.join(arguments)}\n{done.stderr}")
        return done

    def outcome(command: str) -> dict[str, object]:
        words, corrected = shlex.split(command), plan.corrected.get(command, [])
        done = python("-m", "tdoamap", *words, check=False)
        print(done.returncode, command)
        stdout = blanked(done.stdout, corrected) if "--json" in words else done.stdout
        found = {"status": done.returncode, "stdout": stdout}
        return found | {"corrected": corrected} if corrected else found

    for name, text in plan.files.items():
        (folder / name).write_text(text, encoding="utf-8")
    for name in plan.examples:
        shutil.copy(source / f"configs/{name}.yaml", folder)
    for arguments in plan.drawn:
        python("-m", "tdoamap", "contour", *shlex.split(arguments))
    for path in folder.rglob("*.png"):
        shrink(path)
    recorded = json.loads(python(interface.__file__, json.dumps(plan.expressions)).stdout)
    recorded["commands"] = {command: outcome(command) for command in plan.commands}
    recorded["keys"] = interface.schema_keys(json.loads(python("-m", "tdoamap", "schema").stdout))
    shutil.rmtree(folder / "figures")
    (folder / "recorded.json").write_text(json.dumps(recorded, indent=1) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("commit", choices=PLANS)
    commit = parser.parse_args().commit
    with tempfile.TemporaryDirectory() as scratch:
        archive, source, folder = (Path(scratch, name) for name in ("release.tar", "source", "run"))
        subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, commit], check=True)
        with tarfile.open(archive) as tar:
            tar.extractall(source, filter="data")
        folder.mkdir()
        record(PLANS[commit], source, folder)
        stored = ROOT / "tests/stored" / PLANS[commit].folder
        shutil.rmtree(stored, ignore_errors=True)
        shutil.copytree(folder, stored)


if __name__ == "__main__":
    main()
