"""What looks after the gateway: alarms, the clock, the database, the log and systemd."""
