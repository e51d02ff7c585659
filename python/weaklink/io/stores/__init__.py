"""What we write: whole-or-nothing files, saved networks and resumable folders."""
