"""Why a customer is unserved, and which change would serve them."""
