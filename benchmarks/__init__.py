"""Measurements of speed, memory and accuracy: see docs/performance.md and docs/validation.md."""
