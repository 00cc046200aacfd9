"""Text or a workbook into rows of cells, for every kind of table. See `reader.read_cells`."""
