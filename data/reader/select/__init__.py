"""One disease and place from the table of counts, as an outbreak."""
