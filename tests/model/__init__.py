"""A term as docs/dates.md describes it, in plain Python that shares nothing with the product.

A date is a number of days from a Monday, a week is that number divided by 7, and a moment is a
number of hours on the wall clock. Each step is a function: it changes a `Term` or raises `Refused`.
"""
