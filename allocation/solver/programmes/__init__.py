"""Integer programmes over rooms, solved by HiGHS. `optimising.optimise` is the way in."""
