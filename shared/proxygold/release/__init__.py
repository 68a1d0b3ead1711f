"""What may cross between the sites: the format, the disclosure rules and the signature."""
