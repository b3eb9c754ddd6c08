"""Offline HTML pages: `plots` and `page` are general, the rest fill them."""
