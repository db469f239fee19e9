"""The configuration of a web server, written for this installation."""
