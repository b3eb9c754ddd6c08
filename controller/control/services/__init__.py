"""The grid services. A new one is a file here, and a line in `make_services`."""
