"""What is valid but likely a slip. `likely_mistakes.py` is the way in."""
