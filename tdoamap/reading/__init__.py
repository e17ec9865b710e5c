"""Files and values as people save and type them → plain data in SI units."""
