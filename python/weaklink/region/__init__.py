"""From what a user names to one CutProblem: people, facilities, hazards and place names on a network."""
