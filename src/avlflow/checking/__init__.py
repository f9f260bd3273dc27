"""MultiQuaTEx queries, and statistical model checking on departure logs."""
