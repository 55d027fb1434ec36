"""XDF files: our writer, and a reader that streams and survives damage."""
