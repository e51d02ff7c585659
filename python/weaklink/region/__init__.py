"""From what a user names to one Region: people, facilities, hazards and place names on a network."""
