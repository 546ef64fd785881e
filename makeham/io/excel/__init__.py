"""Workbooks: reading them, lifting them into models, and writing models back."""
