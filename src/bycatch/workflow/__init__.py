"""Support for the Snakefile and its scripts, kept in the package so that tests can import it."""
