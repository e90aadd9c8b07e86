"""Each strip as an RDM device that a console can find, read and set."""
