"""Measures Shopwright through a real server. Each module with a `main` is one benchmark."""
