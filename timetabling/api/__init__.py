"""The JSON API. Like the pages, it only calls operations and queries. `site.api` assembles it."""
