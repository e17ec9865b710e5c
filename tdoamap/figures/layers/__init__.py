"""What is drawn under and over a field."""
