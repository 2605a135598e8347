"""Our model of Dify 1.16.1: its Service API and its console API, faults included."""
