"""Why is it dark? One file for each kind of cause."""
