"""The radio link on plain arrays: frames, estimation, channel reports and recordings."""
