"""Words that the status page and `edgecast status` share."""
