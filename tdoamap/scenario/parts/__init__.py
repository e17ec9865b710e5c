"""What a `Scenario` is made of, besides its model and its receivers."""
