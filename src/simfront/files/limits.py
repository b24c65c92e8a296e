"""The sizes beyond which a file is refused. Each is far above real use."""

MEGABYTE = 1_000_000

STUDY_BYTES = MEGABYTE
DECK_BYTES = 50 * MEGABYTE
TABLE_BYTES = 200 * MEGABYTE
#: Of a workbook once it is unpacked.
WORKBOOK_BYTES = 1000 * MEGABYTE
WORKBOOK_CELLS = 50_000_000
ROWS = 1_000_000
#: Each element of an array counts.
VARIABLES = 2000
CHOICES = 1000
FORMULA_CHARACTERS = 10_000
FORMULA_DEPTH = 50
#: The defaults, in megabytes, for each stream or output file of a call, and for its whole folder.
OUTPUT_MEGABYTES = 20
FOLDER_MEGABYTES = 2000
