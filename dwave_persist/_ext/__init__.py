"""The compiled kernels. They work on flat arrays and know nothing of dimod or labels."""
