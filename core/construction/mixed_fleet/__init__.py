"""First solutions for real fleets: estimates choose the sites and the mix of vehicles, and savings route them."""
