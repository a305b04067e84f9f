"""What the report says: a module for each analysis, and for each topic that they share."""
