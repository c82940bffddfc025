"""What people read: each view is built once as a document, and each output has one renderer."""
