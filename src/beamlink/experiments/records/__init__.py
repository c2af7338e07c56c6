"""What is stored and read back. Each kind of file has its version and its reader in one module."""
