"""The analyses. Each module has a function ``fitted``, which carries out a request."""
