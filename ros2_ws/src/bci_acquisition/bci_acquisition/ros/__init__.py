"""What the nodes of this package share. Logic never imports this."""
