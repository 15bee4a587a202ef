"""One pytest module for each section of the report."""
