"""The briefing: its content, and that content as HTML, slides and a workbook."""
