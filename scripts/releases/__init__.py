"""What to record of each release: a module for each, named after its commit."""
