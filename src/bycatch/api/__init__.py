"""The Python front door, `bycatch.estimate`. It runs the workflow's stages in memory."""
