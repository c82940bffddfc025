"""The document model, its typography, and one renderer for each output."""
