"""The elements of real assemblies. Each file lowers one to plain dimensions and stacks."""
