"""All that the server may use of the client beyond its public names; import-linter refuses anything else.

These names are not promised to users, since the server and the client are always installed together. They stand in
several modules so that a quick command, such as `shopwright --help`, loads only the ones that it needs.
"""
