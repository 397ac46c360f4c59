"""The server's side of each page: `PAGE`, a kind of `Feed`, in the module of the page's name."""
