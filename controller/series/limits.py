"""Sizes past which a file is refused. A year of 1-s data is 32 million samples and 1 GB."""

FILE_BYTES = 1_000_000_000  # one file, packed or unpacked
TOTAL_BYTES = 8_000_000_000  # a folder or an archive, unpacked
FILES = 20_000
ARCHIVE_DEPTH = 3
COLUMNS = 2_000
LINES = 40_000_000  # in one file
CELLS = 200_000_000  # in one file
SAMPLES = 130_000_000  # in the series, gaps included
