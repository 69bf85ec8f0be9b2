"""One file a command: options in, printed result out."""
