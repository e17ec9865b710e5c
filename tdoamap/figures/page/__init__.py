"""The sheet: its layout, type, captions and colours."""
