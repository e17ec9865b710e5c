"""Redraw docs/pictures/two-panels.png by running the first example of docs/python.md.

python -m scripts.python_picture
"""

import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"


def main() -> None:
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    example = page.split("```python\n")[1].split("```")[0]
    subprocess.run([sys.executable, "-c", example], cwd=DOCS / "pictures", check=True)


if __name__ == "__main__":
    main()
