"""From answers to pages: the disclosure screen, the report and the brief."""
