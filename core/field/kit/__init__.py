"""What a crew takes to the stream: the field kit's tables, its spreadsheet template and GPS file."""
