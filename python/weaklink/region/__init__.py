"""From what a user names to one Mainland: people, facilities, hazards and place names on a network."""
