"""How much input is accepted. Each limit is far above real use, and stops a damaged file early."""

MB = 1 << 20
LINE_BYTES = 1 * MB  # one row of delimited text
COLUMNS = 2000
DOCUMENT_BYTES = 256 * MB  # one JSON, XML or protobuf snapshot, which has to be held whole
UNPACKED_BYTES = 256 * 1024 * MB  # one file, after decompression
# Pings compress 5 to 50 times. The ratio applies once a file has grown to the floor.
PACKING_RATIO = 500
PACKING_FLOOR = 64 * MB
ARCHIVE_DEPTH = 3  # such as gzipped files in a gzipped tar
ROWS = 500_000_000
IDENTIFIERS = 1_000_000  # distinct vehicles, or routes
