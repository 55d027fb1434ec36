"""Channel names, causal filters, buffers and signal quality."""
