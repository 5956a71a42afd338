"""Results as documents: pages, workbooks and CSV files for others to review."""
