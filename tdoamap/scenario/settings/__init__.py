"""`--set` and `parameters`: changes to the typed values, before they are checked."""
