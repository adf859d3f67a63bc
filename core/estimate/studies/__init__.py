"""What the studies of survival, movement, ages, removal and habitat share: records of fish, and parts kept apart."""
