"""What `gridbeat check` says of a valid site."""
