"""The frame of the staff pages: the sign-in check, forms and the menu."""
