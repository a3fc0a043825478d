from tests.city.conftest import cold_caches, server, streets, town_files

__all__ = ["cold_caches", "server", "streets", "town_files"]
