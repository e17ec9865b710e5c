"""Time whole `contour` commands against release 977bfc8, on that release's examples.

    python -m benchmarks.commands [EXAMPLE...] [--rounds N] [--only default|one|floor]

With `--processor`, it compares processor time, which other work on the machine disturbs less.
"""

import argparse
import compileall
import json
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

from benchmarks import release
from benchmarks.tools import ONE_PROCESS, ROOT, process, processor_s, race, same, show

RELEASE = "977bfc8"
BLANK_FIGURES = """
import sys
from matplotlib.figure import Figure
width, height, dpi, count = map(int, sys.argv[2:])
for number in range(count):
    Figure((width / dpi, height / dpi), dpi).savefig(f"{sys.argv[1]}/blank{number}.png")
"""


def contour(package, scenario, output, *options):
    return release.command(package, "contour", scenario, "-o", output, *options)


def check_same_figures(ours, theirs):
    """Stop unless two folders have the same maps, of the same width, with the same statistics."""
    new, old = (json.loads((each / "summary.json").read_text()) for each in (ours, theirs))
    assert new["grid"] == old["grid"] and list(new["maps"]) == list(old["maps"])
    for name, figures in old["maps"].items():
        for key in ("median", "coverage"):
            same(new["maps"][name][key], figures[key])
        same(new["maps"][name]["min"]["value"], figures["min"]["value"])
        for file in figures["files"]:
            with Image.open(ours / file) as a, Image.open(theirs / file) as b:
                assert a.width == b.width, file


def time_example(old, scenario, scratch, modes, **timing):
    """The release's time, which is that of one process, and then today's in each mode."""
    runs = [contour(old, scenario, scratch / "old")]
    runs += [contour(ROOT, scenario, scratch / mode, *flags) for mode, flags in modes.items()]
    times, _ = race(*runs, **timing)
    folders = [scratch / mode / scenario.stem for mode in modes]
    check_same_figures(folders[0], scratch / "old" / scenario.stem)
    for file in folders[0].iterdir():
        assert file.read_bytes() == (folders[-1] / file.name).read_bytes(), file
    return dict(zip(("old", *modes), times, strict=True))


def show_gain(work, times, mode, target):
    """The gain over some examples together, none of which may be slower."""
    old, new = (sum(each[key] for each in times.values()) for key in ("old", mode))
    gains = {name: each["old"] / each[mode] for name, each in times.items()}
    detail = f"{new:.1f} s and {old:.1f} s"
    if len(gains) > 1:
        detail += "; " + ", ".join(f"{name} {gain:.2f}×" for name, gain in gains.items())
    met = old / new >= target and min(gains.values()) >= 1
    show(f"{work}, against {RELEASE}", f"{old / new:.2f}×", f"{target}×", met, detail)


def floor(paper, scratch, **timing):
    ours = contour(ROOT, paper, scratch)
    ours()
    pictures = sorted((scratch / paper.stem).glob("*.png"))
    with Image.open(pictures[0]) as image:
        sizes = map(str, (*image.size, round(image.info["dpi"][0]), len(pictures)))
    blank = process(sys.executable, "-c", BLANK_FIGURES, scratch, *sizes)
    (drawn_s, blank_s), _ = race(ours, blank, **timing)
    ratio, detail = drawn_s / blank_s, f"{drawn_s:.2f} s and {blank_s:.2f} s"
    work = f"`contour` on the paper, over saving {len(pictures)} blank figures"
    show(work, f"{ratio:.2f}×", "≤ 1.8×", ratio <= 1.8, detail)


def compare(scratch, options):
    old = release.unpack(scratch, RELEASE)
    examples = {path.stem: path for path in sorted(old.glob("configs/*.yaml"))}
    if unknown := set(options.examples) - set(examples):
        sys.exit(f"no example {', '.join(unknown)}; choose from {', '.join(examples)}")
    timing = {
        "rounds": options.rounds,
        "clock": processor_s if options.processor else time.perf_counter,
    }
    modes = {"default": (), "one": ONE_PROCESS}
    modes = {mode: flags for mode, flags in modes.items() if options.only in (None, mode)}
    names = options.examples or list(examples)
    times = {n: time_example(old, examples[n], scratch, modes, **timing) for n in names if modes}
    work = f"`contour` on {len(names)} examples" if len(names) > 1 else f"`contour` on {names[0]}"
    if "default" in modes:
        show_gain(work, times, "default", 1.8)
    if "one" in modes and names != ["valley"]:
        show_gain(f"{work}, with `--jobs 1`", times, "one", 1.3)
    if "one" in modes and "valley" in times:
        show_gain("`contour` on valley, with `--jobs 1`", {"valley": times["valley"]}, "one", 2)
    if "paper" in names and options.only in (None, "floor"):
        floor(examples["paper"], scratch, **timing)


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE", help="by default, all eleven")
    parser.add_argument("--rounds", type=int, default=3, help="take the best of so many runs")
    parser.add_argument("--only", choices=("default", "one", "floor"), help="one kind of row")
    parser.add_argument("--processor", action="store_true", help="time the processor, not the wait")
    options = parser.parse_args()
    compileall.compile_dir(ROOT / "tdoamap", quiet=1)  # as an ordinary install does
    print("| Work | Measured | Target | | Detail |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        compare(Path(scratch), options)


if __name__ == "__main__":
    main()
