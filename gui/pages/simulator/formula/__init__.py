"""The editor of a formula."""
