"""Staff accounts, and the frame of the pages under /admin/. Other features add pages to it."""
