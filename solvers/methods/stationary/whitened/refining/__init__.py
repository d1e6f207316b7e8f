"""Stage 3: maximum likelihood refines a draft, and tests it."""
