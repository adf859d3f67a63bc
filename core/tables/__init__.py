"""Reading users' tables and layers: files, cells, dates, column names, and the matching of names."""
