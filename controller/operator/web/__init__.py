"""The page, the REST API and the metrics."""
