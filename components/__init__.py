"""The pieces that pages and commands are built from."""
