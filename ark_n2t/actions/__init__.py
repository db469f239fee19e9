"""What the service does, each rule written once. Nothing here knows Flask or click."""
