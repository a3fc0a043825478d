"""CSV, Excel and JSON files as rows of text under a header."""
