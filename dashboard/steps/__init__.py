"""The sidebar: area, hazard, people and shelters, each with its dialogs."""
