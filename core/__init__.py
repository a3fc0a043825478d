"""Internals of microhub. Programs use `import microhub`; nothing here is a stable interface."""
