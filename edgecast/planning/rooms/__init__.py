"""The building itself as a store: what is known of its rooms, and how far they may be led."""
