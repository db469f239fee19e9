"""The HTTP door: read a request, call one action, format the result."""
