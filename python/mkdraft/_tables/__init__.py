"""Tables as other tools and spreadsheets write them, told apart by content."""
