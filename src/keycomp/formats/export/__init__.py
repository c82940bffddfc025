"""Results for other programs: JSON with its schema, and one flat table."""
