"""What a method is given: the problem, and the run that says when to stop."""
