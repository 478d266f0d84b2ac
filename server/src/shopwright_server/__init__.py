"""The Shopwright server. Everything in this package is private: use `shopwright`, the command line or the RPCs."""
