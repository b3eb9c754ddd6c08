"""The site file: schema, loading and messages."""
