"""Other programs' files: importing shows and exporting fixtures."""
