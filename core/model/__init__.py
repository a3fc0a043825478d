"""Scenarios, problems, plans, and the evaluator that prices and checks every plan."""
