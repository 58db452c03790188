"""Large movements, found from triangles alone. See docs/methods/large-movements.md."""
