"""The workbook on which a participant reports its results and budgets."""
