"""Writing the ARKs out, in forms that outlive this program."""
