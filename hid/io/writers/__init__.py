"""One module for each output format, with ``write(volume, path)``."""
