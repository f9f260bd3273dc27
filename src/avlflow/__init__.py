"""From bus GPS pings to headway verdicts and control advice."""
