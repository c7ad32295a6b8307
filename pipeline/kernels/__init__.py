"""The decorators, array types and vector operations with which the compiled loops are written."""
