"""Tables of customers and sites, as people save them."""
