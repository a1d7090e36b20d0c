"""People's files and typed values, turned into books and parameters, or into every fault with its place."""
