"""Looking back: the site's own demand, the plant as it really is, and what planning has saved."""
