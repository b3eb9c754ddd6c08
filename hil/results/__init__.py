"""What a bench run leaves behind: series, summary and verdict."""
