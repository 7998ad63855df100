"""The parts that pages are built from. The machinery that they stand on is in the folder above."""
