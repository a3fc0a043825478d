"""The parts of the pages: a folder for each page, and one for what they share."""
