"""Customers and sites: generating, changing and checking them."""
