"""From levels to wire bytes: colour, dimming, power and test patterns."""
