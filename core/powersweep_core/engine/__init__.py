"""From random numbers to counts: the kernels, and what feeds them."""
