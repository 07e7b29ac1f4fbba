"""The `setfourier` command."""
