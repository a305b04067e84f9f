"""The Python interface, `bycatch.estimate`, which runs the workflow's stages in memory."""
