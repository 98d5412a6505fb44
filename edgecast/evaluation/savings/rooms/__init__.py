"""What differs for rooms as a store: an assumed building, at an equal mean temperature."""
