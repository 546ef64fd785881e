"""From a formula as Excel holds it to one with plain references and nothing implicit."""
