"""A plan and a file to the table of counts. Nothing here guesses."""
