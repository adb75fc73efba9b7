"""Results as records, sentences, tables, charts and pages; and saved plans."""
