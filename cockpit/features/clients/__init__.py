"""One client or group: its loans, security, earnings, limits and past. None of it scans the book."""
