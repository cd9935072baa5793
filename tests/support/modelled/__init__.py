"""The product and `tests.model`, taken through the same steps and compared."""
