"""Services: each turns what the site sees into a request for power."""
