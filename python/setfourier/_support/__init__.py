"""What every layer uses: argument checks, memory limits, tolerances and progress."""
