"""What the host sees of the machine: its commands, the mailboxes and the counters."""
