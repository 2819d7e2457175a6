"""What people are told (`Orders`), what happens (`Day`), and what comes of both (`TimedPlan`)."""
