"""Questions put to a scenario: requirements, comparisons, sites, events and trials."""
