"""Methods for signals that differ little between neighbours."""
