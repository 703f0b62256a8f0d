"""The simulators, the references that they are held to, and the checks and reports."""
