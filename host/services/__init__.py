"""The front end's services: standard streams, text and the atom table."""
