"""The front end's services: streams, files, the environment, text and the atom table."""
