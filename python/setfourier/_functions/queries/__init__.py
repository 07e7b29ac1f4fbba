"""What stands behind an `Oracle`: reading answers, keeping account, and making the calls."""
