"""What callers see: options, results, errors and progress."""
