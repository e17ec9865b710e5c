"""A scenario's output folder: its figures, `summary.json` and `index.html`."""
