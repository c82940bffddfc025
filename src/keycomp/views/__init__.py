"""The wording of each result, as a document that any renderer can show."""
