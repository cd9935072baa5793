"""The pages on which secretaries change things. Each is a `base.Job`."""
