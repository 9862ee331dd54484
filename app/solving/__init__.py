"""Which methods run, and for how long."""
