"""What `setfourier.torch` and `setfourier.jax` share. It imports neither framework."""
