"""The close's configuration file."""
