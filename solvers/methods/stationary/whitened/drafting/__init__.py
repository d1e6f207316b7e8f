"""Stage 2: message passing turns a start into a draft of the whole graph."""
