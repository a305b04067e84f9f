"""What the Snakefile and its scripts need, kept where tests can import it."""
