"""What all work that takes many fits of one dataset shares."""
