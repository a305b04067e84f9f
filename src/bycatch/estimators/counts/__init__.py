"""The count models. They share the log rate, and each family has a module for its distribution."""
