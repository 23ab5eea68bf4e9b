"""What both packages stand on: errors, units, numbers, files and spreadsheets."""
