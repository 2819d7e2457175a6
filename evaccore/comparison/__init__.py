"""Several plans side by side: saved scenarios, ways of planning, and numbers of shelters."""
