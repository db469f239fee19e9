"""Long work, which runs in the background and shows its progress."""
